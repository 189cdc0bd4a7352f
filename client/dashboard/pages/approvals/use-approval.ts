import { useLiveQuery } from "../../live/index.ts";

export function useApproval(id: string | null) {
  return useLiveQuery({
    key: ["approval", id],
    fetch: (client, call) => client.approvals.get(id ?? "", call),
    enabled: id !== null,
    on: ["approval_request.*"],
    when: ({ data }) => (data.request as { id: string }).id === id,
  });
}
