import { parseJson } from "../../contract/json.ts";
import { toCel } from "./cel/values.ts";
import type { PolicyAgent, PolicyCommand, PolicyQuestion } from "./port.ts";

/** What the conditions see of one question. JSON is converted when a rule first reads it, and only once. */
export class Variables {
  readonly principal: object;
  readonly now: Date;
  readonly #question: PolicyQuestion;
  readonly #agents: (object | undefined)[] = [];
  #command: object | undefined;
  /** The index of the target that `agent` stands for. */
  target = 0;

  constructor(question: PolicyQuestion) {
    const { id, kind, role } = question.principal;
    this.principal = { id, kind, role };
    this.now = question.now;
    this.#question = question;
  }

  get command(): object {
    this.#command ??= commandVariable(this.#question.command);
    return this.#command;
  }

  get agent(): object | undefined {
    const agent = this.#question.agents[this.target];
    this.#agents[this.target] ??= agent && agentVariable(agent);
    return this.#agents[this.target];
  }
}

function commandVariable(command: PolicyCommand): object {
  let payload: unknown;
  let fields: unknown;
  return {
    type: command.type,
    priority: command.priority,
    target_count: BigInt(command.target_count),
    get payload(): unknown {
      payload ??= toCel(command.payload);
      return payload;
    },
    get fields(): unknown {
      fields ??= toCel(command.fields);
      return fields;
    },
  };
}

function agentVariable(agent: PolicyAgent): object {
  let tags: unknown;
  let capabilities: unknown;
  let state: unknown;
  return {
    id: agent.id,
    slug: agent.slug,
    kind: agent.kind,
    online: agent.online,
    // Undefined reads as absent, so `has(agent.battery_level)` tells whether one was reported.
    status: agent.status ?? undefined,
    battery_level: agent.battery_level ?? undefined,
    get tags(): unknown {
      tags ??= JSON.parse(agent.tags);
      return tags;
    },
    get capabilities(): unknown {
      capabilities ??= JSON.parse(agent.capabilities);
      return capabilities;
    },
    get state(): unknown {
      state ??= toCel(parseJson(agent.state));
      return state;
    },
  };
}
