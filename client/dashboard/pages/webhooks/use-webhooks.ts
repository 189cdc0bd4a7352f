import type { UseQueryResult } from "@tanstack/react-query";
import { useEffect } from "react";
import type { Webhook } from "../../../sdk/index.ts";
import { everyItem, useLiveQuery } from "../../live/index.ts";

const POLL_MS = 3000;

/** Also read on a timer, because single attempts log no event. */
export function useWebhooks(): UseQueryResult<Webhook[]> {
  const query = useLiveQuery({
    key: ["webhooks"],
    fetch: (client, call) => everyItem(client.webhooks.list({}, call)),
    on: ["webhook.*", "dead_letter.*"],
  });
  const { refetch } = query;
  useEffect(() => {
    const timer = setInterval(() => document.hidden || refetch({ cancelRefetch: false }), POLL_MS);
    return () => clearInterval(timer);
  }, [refetch]);
  return query;
}

/** Leaves out the path, which may hold a token. */
export const nameOf = ({ description, url }: Webhook): string =>
  description || (url.split(/[/?#]+/)[1] ?? url);
