import type { NewCommand } from "../../../server/contract/commands.ts";
import type { JsonObject } from "../../../server/contract/json.ts";
import { ControlBusError } from "../error.ts";
import type { Requester } from "../rest/http.ts";
import { commands, type SendOptions } from "./commands.ts";

const PATIENCE_SECONDS = 300;

export type AgentCallOptions = Omit<SendOptions, "wait"> &
  Pick<NewCommand, "label" | "correlation_id" | "priority" | "timeout_seconds" | "execution_timeout_seconds">;

export type Call = (
  agent: string,
  type: string,
  payload?: JsonObject,
  options?: AgentCallOptions,
) => Promise<JsonObject>;

export function call(request: Requester): Call {
  const { send, wait, cancel, agentCommands } = commands(request);

  return async (agent, command_type, payload = {}, options = {}) => {
    const {
      signal,
      idempotencyKey,
      retries,
      execution_timeout_seconds = PATIENCE_SECONDS,
      ...terms
    } = options;
    const target = { type: "entity", id: agent } as const;
    signal?.throwIfAborted();
    // Not under the signal: only the reply names the command that an abort has to cancel.
    const { id } = await send(
      { ...terms, target, command_type, payload, execution_timeout_seconds },
      { idempotencyKey, retries },
    );
    try {
      await wait(id, "finish", { signal });
    } catch (error) {
      if (signal?.aborted) await cancel(id, { reason: "The caller stopped waiting" });
      throw error;
    }
    const [part] = (await agentCommands(id, {}, { signal })).data;
    if (part?.status === "succeeded") return part.result_payload ?? {};

    const { status = "failed", error_payload = null } = part ?? {};
    const said = [error_payload?.message, error_payload?.code].find((text) => typeof text === "string");
    const detail = `${command_type} on ${agent} ended as ${status}${said ? `: ${said}` : ""}`;
    throw new ControlBusError({ code: `call_${status}`, detail, command_id: id, error_payload });
  };
}
