import type { NewWebhook, Webhook, WebhookChange, WebhookWithSecret } from "../../contract/webhooks.ts";
import type { Principal } from "../../platform/principal.ts";
import type { Db, Transaction } from "../../platform/store/types.ts";

/** A caller passes each new URL to `outbound.check` first, outside the lane. */
export interface WebhookPort {
  /** Oldest first. */
  all(db: Db, principal: Principal): Promise<Webhook[]>;
  create(tx: Transaction, principal: Principal, input: NewWebhook): Promise<WebhookWithSecret>;
  /** Logs nothing if nothing changes. */
  update(tx: Transaction, principal: Principal, id: string, change: WebhookChange): Promise<Webhook>;
  remove(tx: Transaction, principal: Principal, id: string): Promise<void>;
}
