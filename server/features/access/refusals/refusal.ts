import { type Actor, ANONYMOUS_ACTOR } from "../../../contract/events.ts";
import { actorOf, type Principal } from "../../../platform/principal.ts";
import { ProblemError } from "../../../platform/problem.ts";

/** Who was refused, and whose log hears of it. A null workspace stands for the default one. */
export interface Subject {
  workspaceId: string | null;
  actor: Actor;
}

export const STRANGER: Subject = { workspaceId: null, actor: ANONYMOUS_ACTOR };

export interface Refusal extends Subject {
  type: "access.denied" | "access.sign_in_failed";
  /** Refusals with the same details are counted together. */
  details: { reason: string; [key: string]: string | null };
}

export function subjectOf(principal: Principal): Subject {
  return { workspaceId: principal.workspaceId, actor: actorOf(principal) };
}

/** A refusal of someone who is known. The reply does not show who. */
export class KnownRefusal extends ProblemError {
  readonly subject: Subject;

  constructor({ statusCode, code, message }: ProblemError, subject: Subject) {
    super(statusCode, code, message);
    this.subject = subject;
  }
}
