import { z } from "zod";
import type { PrincipalKind } from "./access.ts";
import type { Envelope } from "./events.ts";
import type { JsonObject } from "./json.ts";
import { jsonObject, timestamp, uuid } from "./primitives.ts";

export const publication = z.strictObject({
  type: z
    .string()
    .max(200)
    .regex(/^[\w-]+(\.[\w-]+)*$/, "must be words of letters, digits, _ and -, joined by dots")
    // The type is also the channel event's name, and a Phoenix client obeys these.
    .refine(
      (type) => !/^(phx_|chan_reply_|presence_(state|diff)$)/.test(type),
      "is a name that the Phoenix protocol reserves",
    ),
  data: jsonObject.optional().describe("At most 65,536 bytes as JSON"),
});
export type Publication = z.infer<typeof publication>;

export const publishReceipt = z.object({ id: uuid, occurred_at: timestamp });
export type PublishReceipt = z.infer<typeof publishReceipt>;

/** Only these have a `sender`. The server sets it, outside the `data` that the sender controls. */
export interface PublishedEvent<Data = JsonObject> extends Envelope<Data> {
  seq: null;
  sender: { kind: PrincipalKind; id: string; name: string };
}
