import { z } from "zod";
import { text, timestamp, uuid } from "./primitives.ts";

export const newFreeze = z.strictObject({
  reason: text(1000).refine((reason) => reason.trim() !== "", "must not be blank"),
});

export const freeze = z
  .object({
    frozen: z.boolean(),
    reason: z.string().nullable(),
    frozen_by: z.string().nullable(),
    frozen_by_id: uuid.nullable(),
    frozen_at: timestamp.nullable(),
  })
  .meta({ id: "Freeze" });
export type Freeze = z.infer<typeof freeze>;
