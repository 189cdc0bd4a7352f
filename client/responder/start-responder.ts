import { GATEWAY_REQUEST, portCapability } from "../../server/contract/gateway.ts";
import { newAgentKey } from "../gateway/sealing.ts";
import { connectAgent } from "../sdk/agent/connect-agent.ts";
import type { AgentOptions, ConnectedAgent } from "../sdk/index.ts";
import { endpointHandler } from "./endpoint-handler.ts";
import type { Services } from "./endpoints-file.ts";
import { portHandler } from "./port-handler.ts";

/** An agent that answers with local HTTP services. */
export function startResponder(
  { endpoints, ports }: Services,
  options: Omit<AgentOptions, "handlers" | "capabilities">,
): ConnectedAgent {
  const handlers = Object.fromEntries(
    endpoints.map((endpoint) => [endpoint.name, endpointHandler(endpoint)]),
  );
  if (ports.length === 0) return connectAgent({ ...options, handlers });
  const { privateKey, capability } = newAgentKey();
  return connectAgent({
    ...options,
    handlers: { ...handlers, [GATEWAY_REQUEST]: portHandler(ports, privateKey) },
    capabilities: [...ports.map(portCapability), capability],
  });
}
