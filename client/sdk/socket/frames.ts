import { type JsonObject, parseJson, stringifyJson } from "../../../server/contract/json.ts";

export const MAX_FRAME_BYTES = 65_536;
const LONGEST_REF = String(Number.MAX_SAFE_INTEGER);

interface Message {
  join_ref: string | null;
  ref: string | null;
  topic: string;
  event: string;
  payload: unknown;
}

/** Phoenix's V2 text frame. The stock codec would round integers past 2^53. */
export function encodeFrame(message: object, send: (text: string) => void): void {
  const { join_ref, ref, topic, event, payload } = message as Message;
  send(stringifyJson([join_ref, ref, topic, event, payload]));
}

export function decodeFrame(text: string, deliver: (message: Message) => void): void {
  const [join_ref, ref, topic, event, payload] = parseJson(text) as [string, string, string, string, unknown];
  deliver({ join_ref, ref, topic, event, payload });
}

/** A larger frame makes the server close the socket, which would end all of an agent's work. */
export function fitsInFrame(topic: string, event: string, payload: JsonObject): boolean {
  const text = stringifyJson([LONGEST_REF, LONGEST_REF, topic, event, payload]);
  return text.length * 3 <= MAX_FRAME_BYTES || new TextEncoder().encode(text).length <= MAX_FRAME_BYTES;
}
