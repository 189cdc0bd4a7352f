import { isJsonObject, type JsonObject } from "../../contract/json.ts";
import { OutboundError } from "../../platform/outbound/outbound-error.ts";
import type { Outbound, OutboundRequest } from "../../platform/outbound/types.ts";
import { providerUnavailable } from "./problems.ts";

const LIMITS = { timeoutMs: 5000, maxReplyBytes: 256 * 1024 };

export interface Answer {
  status: number;
  /** Empty unless the reply is a success and a JSON object. */
  document: JsonObject;
}

export async function ask(outbound: Outbound, url: string, request: OutboundRequest = {}): Promise<Answer> {
  try {
    const headers = { accept: "application/json", ...request.headers };
    const { status, body, truncated } = await outbound.request(url, { ...request, ...LIMITS, headers });
    const isSuccess = status >= 200 && status < 300;
    if (isSuccess && truncated) throw providerUnavailable("Its reply is over 256 KiB");
    return { status, document: isSuccess ? readObject(body) : {} };
  } catch (error) {
    throw error instanceof OutboundError ? providerUnavailable(error.message) : error;
  }
}

function readObject(body: Buffer): JsonObject {
  try {
    const parsed: unknown = JSON.parse(new TextDecoder().decode(body));
    return isJsonObject(parsed) ? parsed : {};
  } catch {
    return {};
  }
}
