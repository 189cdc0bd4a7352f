import type { Envelope } from "../../contract/events.ts";
import { type JsonObject, stringifyJson } from "../../contract/json.ts";
import { newId } from "../ids.ts";

/** An event inside the server. It is serialised once, however many places it goes. */
export interface BusEvent extends Readonly<Envelope> {
  /** The whole envelope as JSON. */
  readonly json: string;
}

export type EventHeader = Omit<Envelope, "data">;

/** The exact text of an envelope. The hash chain covers it, so its form can never change. */
export function encodeEnvelope(header: EventHeader, dataJson: string): string {
  const { id, type, seq, workspace_id, occurred_at } = header;
  return `{"id":"${id}","type":${JSON.stringify(type)},"seq":${seq},"workspace_id":"${workspace_id}","occurred_at":"${occurred_at}","data":${dataJson}}`;
}

export function busEvent(
  header: EventHeader,
  data: object,
  dataJson: string = stringifyJson(data),
): BusEvent {
  const { id, type, seq, workspace_id, occurred_at } = header;
  return {
    id,
    type,
    seq,
    workspace_id,
    occurred_at,
    data: data as JsonObject,
    json: encodeEnvelope(header, dataJson),
  };
}

export function transientEvent(workspaceId: string, type: string, data: object, now: Date): BusEvent {
  return busEvent(
    { id: newId(), type, seq: null, workspace_id: workspaceId, occurred_at: now.toISOString() },
    data,
  );
}
