import type { Member } from "../../../sdk/index.ts";
import { useLiveQuery } from "../../live/index.ts";

export function useMembers(enabled = true) {
  return useLiveQuery({
    key: ["members"],
    async fetch(client, call) {
      const members: Member[] = [];
      for await (const member of client.members.list({ limit: 1000 }, call)) members.push(member);
      return members.sort((a, b) => a.email.localeCompare(b.email));
    },
    on: ["member.*"],
    enabled,
  });
}
