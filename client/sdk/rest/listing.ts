import type { Page } from "../../../server/contract/primitives.ts";
import type { CallOptions, Query, Requester } from "./http.ts";

export type PageQuery = { limit?: number; cursor?: string | null };

/**
 * Await it for one page, or iterate over it for the items of every page.
 *
 * @example
 * const { data, next_cursor } = await client.agents.list({ limit: 20 });
 * for await (const agent of client.agents.list()) console.log(agent.slug);
 */
export type Listing<Item> = Promise<Page<Item>> & AsyncIterable<Item>;

export function listing<Item>(
  request: Requester,
  path: string,
  query: Query = {},
  options: CallOptions = {},
): Listing<Item> {
  const first = request<Page<Item>>("GET", path, { ...options, query });
  return Object.assign(first, {
    async *[Symbol.asyncIterator](): AsyncGenerator<Item> {
      let page = await first;
      yield* page.data;
      while (page.next_cursor) {
        page = await request("GET", path, { ...options, query: { ...query, cursor: page.next_cursor } });
        yield* page.data;
      }
    },
  });
}
