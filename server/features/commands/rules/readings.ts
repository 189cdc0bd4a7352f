import { z } from "zod";
import { fields, SET_FIELDS } from "../../../contract/commands.ts";
import { describeIssues } from "../../../contract/describe-issues.ts";
import { isJsonObject, type JsonObject } from "../../../contract/json.ts";
import { invalid } from "../../../platform/problem.ts";
import type { PolicyCommand } from "../../policies/port.ts";
import { fieldsOf } from "./fields.ts";

type Reading = Pick<PolicyCommand, "type" | "payload" | "fields">;

const replayedFields = z.object({ input_payload: z.strictObject({ fields }) });

/** What policy judges a command as: itself and, for a replay, the command that it runs again. */
export function readingsOf(type: string, payload: JsonObject): Reading[] {
  const { name, input_payload } = payload;
  if (type !== "replay.run" || typeof name !== "string") return [reading(type, payload)];
  const error = name === SET_FIELDS && replayedFields.safeParse(payload).error;
  if (error) throw invalid(describeIssues(error.issues, "payload"));
  return [reading(type, payload), reading(name, isJsonObject(input_payload) ? input_payload : {})];
}

function reading(type: string, payload: JsonObject): Reading {
  return { type, payload, fields: new Map(fieldsOf(type, payload)?.map(({ name, value }) => [name, value])) };
}
