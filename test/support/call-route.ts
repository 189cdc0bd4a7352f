const ABSENT_ID = "00000000-0000-7000-8000-000000000001";

/** Calls an entry of `server.app.routes`, with an id that nothing has for each of its parameters. */
export function callRoute(client, { method, url }, body = undefined, headers = {}) {
  // A client's paths start at /api/v1, and some routes are outside it.
  return client.request(method, `/../..${url.replace(/:\w+|\*/g, ABSENT_ID)}`, body, headers);
}

export function routeName({ method, url }) {
  return `${method} ${url}`;
}
