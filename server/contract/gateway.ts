/** The command that carries one HTTP request to a port of an agent. */
export const GATEWAY_REQUEST = "gateway.request";

export function isPort(value: unknown): value is number {
  return typeof value === "number" && Number.isInteger(value) && value >= 1 && value <= 65_535;
}

/** The capability by which an agent offers a port. */
export function portCapability(port: number): string {
  return `port:${port}`;
}

/** Why this port of this agent may not be reached, or null if it may. */
export function findPortFault(
  port: number,
  agent: { slug: string; capabilities: string[] },
  allowedPorts: number[],
): string | null {
  if (allowedPorts.length > 0 && !allowedPorts.includes(port)) {
    return `Port ${port} is not among the workspace's allowed_ports`;
  }
  return agent.capabilities.includes(portCapability(port))
    ? null
    : `${agent.slug} does not offer port ${port}`;
}
