import { z } from "zod";
import { pageQuery } from "../../server/contract/primitives.ts";

/** Smaller pages than the API's, because all that an assistant reads fills its context. */
export const paging = {
  limit: z.int().min(1).max(100).default(20),
  cursor: pageQuery.shape.cursor,
};
