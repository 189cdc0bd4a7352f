import { stringifyJson } from "../../contract/json.ts";
import {
  type Codec,
  MalformedMessage,
  type Message,
  NO_REF,
  parseMessageText,
  type Ref,
  replyPayload,
  toMessage,
} from "./codec.ts";
import { Frame } from "./transport.ts";

const Kind = { push: 0, reply: 1, broadcast: 2 } as const;
const MAX_FIELD_BYTES = 255;
const INBOUND_HEADER_BYTES = 5;

/** `[join_ref, ref, topic, event, payload]`, or a binary frame when the payload is bytes. */
export const v2Codec: Codec = {
  decode: (data, isBinary) => (isBinary ? decodeBinary(data) : decodeText(data)),
  reply: (joinRef, ref, topic, status, response) =>
    typeof response === "string"
      ? textFrame(joinRef, ref, topic, "phx_reply", replyPayload(status, response))
      : binaryFrame(Kind.reply, [refField(joinRef), refField(ref), String(topic), status], response),
  push: (joinRef, topic, event, payload) =>
    typeof payload === "string"
      ? textFrame(joinRef, NO_REF, topic, event, payload)
      : binaryFrame(Kind.push, [refField(joinRef), topic, event], payload),
  broadcast: (topic, event, payload) =>
    typeof payload === "string"
      ? textFrame(NO_REF, NO_REF, topic, event, payload)
      : binaryFrame(Kind.broadcast, [topic, event], payload),
  farewell: (joinRef, topic, event, payload) => textFrame(joinRef, joinRef, topic, event, payload),
};

function decodeText(data: Buffer): Message {
  const fields = parseMessageText(data);
  if (!Array.isArray(fields) || fields.length < 5) {
    throw new MalformedMessage("a vsn 2.0.0 message must be [join_ref, ref, topic, event, payload]");
  }
  return toMessage(fields[0], fields[1], fields[2], fields[3], fields[4]);
}

function decodeBinary(data: Buffer): Message {
  if (data[0] !== Kind.push) throw new MalformedMessage("a binary message must be of kind 0");
  const fields: string[] = [];
  let offset = INBOUND_HEADER_BYTES;
  for (const length of data.subarray(1, INBOUND_HEADER_BYTES)) {
    fields.push(data.toString("utf8", offset, offset + length));
    offset += length;
  }
  if (offset > data.length) throw new MalformedMessage("the binary message is truncated");
  return toMessage(fields[0], fields[1], fields[2], fields[3], data.subarray(offset));
}

function textFrame(joinRef: Ref, ref: Ref, topic: unknown, event: string, payload: string): Frame {
  return new Frame(`[${joinRef},${ref},${stringifyJson(topic)},${JSON.stringify(event)},${payload}]`);
}

function binaryFrame(kind: number, fields: string[], data: Uint8Array): Frame {
  const encoded = fields.map((field) => Buffer.from(field));
  const lengths = encoded.map((field) => field.length);
  if (Math.max(...lengths) > MAX_FIELD_BYTES) {
    throw new RangeError(`a field of a binary frame is over ${MAX_FIELD_BYTES} bytes`);
  }
  return new Frame(Buffer.concat([Buffer.from([kind, ...lengths]), ...encoded, data]));
}

function refField(ref: Ref): string {
  if (ref === NO_REF) return "";
  return ref.startsWith('"') ? JSON.parse(ref) : ref;
}
