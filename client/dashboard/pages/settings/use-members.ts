import { everyItem, useLiveQuery } from "../../live/index.ts";

export function useMembers(enabled = true) {
  return useLiveQuery({
    key: ["members"],
    async fetch(client, call) {
      const members = await everyItem(client.members.list({ limit: 1000 }, call));
      return members.sort((a, b) => a.email.localeCompare(b.email));
    },
    on: ["member.*"],
    enabled,
  });
}
