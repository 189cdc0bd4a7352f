import type {
  FederationStatus,
  NewPeer,
  Peer,
  PeerChange,
  SiteAlert,
  SiteEvent,
} from "../../../server/contract/federation.ts";
import type { CallOptions, Requester } from "../rest/http.ts";
import { type Listing, listing, type PageQuery } from "../rest/listing.ts";
import { path } from "../rest/path.ts";

export type SiteQuery = PageQuery & { origin?: string };

export interface Peers {
  list(query?: PageQuery, options?: CallOptions): Listing<Peer>;
  get(id: string, options?: CallOptions): Promise<Peer>;
  /** @example await client.peers.create({ name: "Lyon", endpoint: "https://lyon.example.com", token }); */
  create(body: NewPeer, options?: CallOptions): Promise<Peer>;
  update(id: string, body: PeerChange, options?: CallOptions): Promise<Peer>;
  /** The events that it brought stay. */
  delete(id: string, options?: CallOptions): Promise<void>;
  /** Pulls now. A failure is in the reply's `health`. */
  sync(id: string, options?: CallOptions): Promise<Peer>;
  /** Forgets its pinned identity, so that the next server to answer is trusted. */
  reset(id: string, options?: CallOptions): Promise<Peer>;
}

export interface Federation {
  status(options?: CallOptions): Promise<FederationStatus>;
  /** Other sites' events, the last to arrive first. */
  events(query?: SiteQuery & { type?: string }, options?: CallOptions): Listing<SiteEvent>;
  /** Other sites' open alerts, the last to arrive first. */
  alerts(query?: SiteQuery, options?: CallOptions): Listing<SiteAlert>;
  /** Deletes what is held of a site. A peer that still offers it brings it again. */
  forgetSite(origin: string, options?: CallOptions): Promise<void>;
}

export function peers(request: Requester): Peers {
  return {
    list: (query, options) => listing(request, "/peers", query, options),
    get: (id, options) => request("GET", path`/peers/${id}`, options),
    create: (body, options) => request("POST", "/peers", { ...options, body }),
    update: (id, body, options) => request("PATCH", path`/peers/${id}`, { ...options, body }),
    delete: (id, options) => request("DELETE", path`/peers/${id}`, options),
    sync: (id, options) => request("POST", path`/peers/${id}/sync`, options),
    reset: (id, options) => request("POST", path`/peers/${id}/reset`, options),
  };
}

export function federation(request: Requester): Federation {
  return {
    status: (options) => request("GET", "/federation/status", options),
    events: (query, options) => listing(request, "/federation/events", query, options),
    alerts: (query, options) => listing(request, "/federation/alerts", query, options),
    forgetSite: (origin, options) => request("DELETE", path`/federation/sites/${origin}`, options),
  };
}
