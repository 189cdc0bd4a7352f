import type {
  DeadLetter,
  DeadLetterCount,
  DeadLetterFilter,
  NewWebhook,
  SecretRotation,
  Webhook,
  WebhookChange,
  WebhookTest,
  WebhookWithSecret,
} from "../../../server/contract/webhooks.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

const LETTERS = "/webhooks/dead_letters";

export interface DeadLetters {
  /** Newest first. */
  list(query?: PageQuery & DeadLetterFilter, options?: CallOptions): Listing<DeadLetter>;
  get(id: string, options?: CallOptions): Promise<DeadLetter>;
  /** Resolves before it is sent. A dead letter is deleted once it is delivered. */
  replay(id: string, options?: CallOptions): Promise<DeadLetter>;
  replayAll(filter?: DeadLetterFilter, options?: CallOptions): Promise<DeadLetterCount>;
  delete(id: string, options?: CallOptions): Promise<void>;
  deleteAll(filter?: DeadLetterFilter, options?: CallOptions): Promise<DeadLetterCount>;
}

export interface Webhooks {
  list(query?: PageQuery, options?: CallOptions): Listing<Webhook>;
  get(id: string, options?: CallOptions): Promise<Webhook>;
  /**
   * The reply's `secret` is never shown again.
   *
   * @example const { secret } = await client.webhooks.create({ url, events: ["command.finished"] });
   */
  create(body: NewWebhook, options?: CallOptions): Promise<WebhookWithSecret>;
  update(id: string, body: WebhookChange, options?: CallOptions): Promise<Webhook>;
  delete(id: string, options?: CallOptions): Promise<void>;
  rotateSecret(id: string, body?: SecretRotation, options?: CallOptions): Promise<WebhookWithSecret>;
  /** Sends one `webhook.test` event, and says how the receiver took it. */
  test(id: string, options?: CallOptions): Promise<WebhookTest>;
  deadLetters: DeadLetters;
}

export function webhooks(request: Requester): Webhooks {
  return {
    list: (query, options) => listing(request, "/webhooks", query, options),
    get: (id, options) => request("GET", path`/webhooks/${id}`, options),
    create: (body, options) => request("POST", "/webhooks", { ...options, body }),
    update: (id, body, options) => request("PATCH", path`/webhooks/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", path`/webhooks/${id}`, options),
    rotateSecret: (id, body, options) =>
      request("POST", path`/webhooks/${id}/rotate_secret`, { ...options, body }),
    test: (id, options) => request("POST", path`/webhooks/${id}/test`, options),
    deadLetters: {
      list: (query, options) => listing(request, LETTERS, query, options),
      get: (id, options) => request("GET", LETTERS + path`/${id}`, options),
      replay: (id, options) => request("POST", LETTERS + path`/${id}/replay`, options),
      replayAll: (body, options) => request("POST", `${LETTERS}/replay`, { ...options, body }),
      delete: (id, options) => request("DELETE", LETTERS + path`/${id}`, options),
      deleteAll: (query, options) => request("DELETE", LETTERS, { ...options, query }),
    },
  };
}
