import { findJsonFault, parseJson, stringifyJson } from "../../contract/json.ts";
import type { Frame } from "./transport.ts";
import { EncodedPayload } from "./types.ts";

/** A ref as JSON text. Refs may be of any type and are only ever compared and echoed. */
export type Ref = string;
export const NO_REF: Ref = "null";

export interface Message {
  joinRef: Ref;
  ref: Ref;
  /** Any JSON value, though only a string can match a route. */
  topic: unknown;
  /** Any JSON value, though only a string reaches a handler. */
  event: unknown;
  payload: unknown;
}

/** JSON text, or the data of a binary frame. */
export type Body = string | Uint8Array;

export interface Codec {
  /** Throws `MalformedMessage`. */
  decode(data: Buffer, isBinary: boolean): Message;
  reply(joinRef: Ref, ref: Ref, topic: unknown, status: string, response: Body): Frame;
  push(joinRef: Ref, topic: string, event: string, payload: Body): Frame;
  broadcast(topic: string, event: string, payload: Body): Frame;
  /** The last message of a channel. */
  farewell(joinRef: Ref, topic: string, event: "phx_close" | "phx_error", payload: string): Frame;
}

/** Its text becomes the reason of the close frame, so it is short and quotes no input. */
export class MalformedMessage extends Error {}

export function toBody(payload: unknown): Body {
  if (payload instanceof EncodedPayload) return payload.json;
  if (payload instanceof Uint8Array) return payload;
  return payload === undefined ? "{}" : stringifyJson(payload);
}

export function parseMessageText(data: Buffer): unknown {
  try {
    return parseJson(data.toString());
  } catch {
    throw new MalformedMessage("the message is not JSON");
  }
}

export function toMessage(
  joinRef: unknown,
  ref: unknown,
  topic: unknown,
  event: unknown,
  payload: unknown,
): Message {
  return {
    joinRef: stringifyJson(echoable("join_ref", joinRef)),
    ref: stringifyJson(echoable("ref", ref)),
    topic: echoable("topic", topic),
    event,
    payload,
  };
}

function echoable(field: string, value: unknown): unknown {
  const fault = findJsonFault(value);
  if (fault) throw new MalformedMessage(`${field} ${fault}`);
  return value;
}

export function replyPayload(status: string, response: string): string {
  return `{"status":${JSON.stringify(status)},"response":${response}}`;
}
