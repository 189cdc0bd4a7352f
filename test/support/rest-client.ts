import { parseJson, stringifyJson } from "../../server/contract/json.ts";

/**
 * Calls paths under /api/v1 and resolves to `{status, body, headers, text}`, with `headers` a plain object.
 * A body that is a string or bytes is sent as it is. A header set to null is left out.
 */
export function restClient(url, defaultHeaders = {}) {
  async function request(method, path, body = undefined, headers = {}) {
    const sent = new Headers(body === undefined ? {} : { "content-type": "application/json" });
    for (const [name, value] of [...Object.entries(defaultHeaders), ...Object.entries(headers)]) {
      if (value === null || value === undefined) sent.delete(name);
      else sent.set(name, value);
    }
    const isRaw = body === undefined || typeof body === "string" || body instanceof Uint8Array;
    const response = await fetch(`${url}/api/v1${path}`, {
      method,
      headers: sent,
      body: isRaw ? body : stringifyJson(body),
    });
    const text = await response.text();
    const isJson = text !== "" && /\bjson/.test(response.headers.get("content-type") ?? "");
    return {
      status: response.status,
      body: isJson ? parseJson(text) : undefined,
      headers: Object.fromEntries(response.headers),
      text,
    };
  }

  const sender = (method) => (path, body, headers) => request(method, path, body, headers);
  return {
    request,
    get: sender("GET"),
    post: sender("POST"),
    patch: sender("PATCH"),
    put: sender("PUT"),
    delete: sender("DELETE"),
  };
}

/** The body of a reply that set-up code relies on. */
export async function bodyOf(replying) {
  const { status, body, text } = await replying;
  if (status >= 300) throw new Error(`A request was answered with ${status}: ${text}`);
  return body;
}
