import { isUtf8 } from "node:buffer";
import { isJsonObject, stringifyJson } from "../../contract/json.ts";
import {
  type Body,
  type Codec,
  MalformedMessage,
  NO_REF,
  parseMessageText,
  type Ref,
  replyPayload,
  toMessage,
} from "./codec.ts";
import { Frame } from "./transport.ts";

const REQUIRED_FIELDS = ["topic", "event", "payload", "ref"];

/** `{topic, event, payload, ref}`, with an optional `join_ref` inbound. */
export const v1Codec: Codec = {
  decode(data, isBinary) {
    if (isBinary && !isUtf8(data)) throw new MalformedMessage("the message is not UTF-8");
    const fields = parseMessageText(data);
    if (!isJsonObject(fields)) throw new MalformedMessage("a vsn 1.0.0 message must be an object");
    const missing = REQUIRED_FIELDS.find((field) => fields[field] === undefined);
    if (missing) throw new MalformedMessage(`${missing} is missing`);
    return toMessage(fields.join_ref ?? null, fields.ref, fields.topic, fields.event, fields.payload);
  },
  reply: (_joinRef, ref, topic, status, response) =>
    textFrame(ref, topic, "phx_reply", replyPayload(status, asJson(response))),
  push: (_joinRef, topic, event, payload) => textFrame(NO_REF, topic, event, asJson(payload)),
  broadcast: (topic, event, payload) => textFrame(NO_REF, topic, event, asJson(payload)),
  farewell: textFrame,
};

function textFrame(ref: Ref, topic: unknown, event: string, payload: string): Frame {
  return new Frame(
    `{"topic":${stringifyJson(topic)},"event":${JSON.stringify(event)},"payload":${payload},"ref":${ref}}`,
  );
}

function asJson(body: Body): string {
  if (typeof body !== "string") throw new TypeError("vsn 1.0.0 cannot carry a binary payload");
  return body;
}
