import { setTimeout as pause } from "node:timers/promises";
import { type HecReply, hecEvent, hecUrls, readHecReply } from "../formats/splunk.ts";
import { type HttpTarget, isSuccess, post, refusalOf } from "./http.ts";
import { Refusal, type Sender } from "./sender.ts";

/** Success, and the two warnings that a queue is nearly full, with which the events are still taken. */
const TAKEN_CODES = [0, 24, 25];

const FIRST_POLL_MS = 100;
const LONGEST_POLL_MS = 10_000;
const INDEXING_MS = 300_000;

/** `channel` is a GUID. A token with indexer acknowledgment demands one, and any other ignores it. */
export function splunkSender(target: HttpTarget, channel: string): Sender {
  const urls = hecUrls(target.url);
  const headers = {
    "content-type": "application/json",
    authorization: `Splunk ${target.token}`,
    "x-splunk-request-channel": channel,
  };

  async function call(url: URL, body: string): Promise<HecReply> {
    const reply = await post({ ...target, url }, headers, body);
    const answer = readHecReply(reply.body);
    if (isSuccess(reply) && TAKEN_CODES.includes(answer.code ?? 0)) return answer;
    const words = answer.text && `${answer.text} (Splunk code ${answer.code})`;
    // Splunk keeps the events before a bad one, so repeating the whole batch would index them again each time.
    throw refusalOf(reply, words, answer["invalid-event-number"] !== undefined);
  }

  async function awaitIndexing(ackId: number): Promise<void> {
    for (let waitedMs = 0; waitedMs < INDEXING_MS; ) {
      const waitMs = Math.min(waitedMs + FIRST_POLL_MS, LONGEST_POLL_MS);
      await pause(waitMs, undefined, { signal: target.signal });
      waitedMs += waitMs;
      const { acks } = await call(urls.acks, JSON.stringify({ acks: [ackId] }));
      if (acks?.[ackId]) return;
    }
    throw new Refusal("Splunk did not confirm within 5 minutes that it had indexed the batch");
  }

  return {
    encode: hecEvent,
    async send(events) {
      const answer = await call(urls.events, events.join("\n"));
      const ackId = answer.ackId ?? answer.ackID;
      if (ackId !== undefined) await awaitIndexing(ackId);
    },
  };
}
