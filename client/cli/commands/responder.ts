import { once } from "node:events";
import { type Command, InvalidArgumentError } from "commander";
import { isPort } from "../../../server/contract/gateway.ts";
import type { Services } from "../../responder/endpoints-file.ts";
import { invalidInput } from "../exit.ts";
import { readText, sourceName } from "../input/read-text.ts";
import { once as onlyOnce } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";

interface ResponderOptions {
  config?: string;
  port?: number[];
  check?: boolean;
}

export function responderCommand(program: Command, cli: Invocation): void {
  program
    .command("responder")
    .description("Make local HTTP services an agent, until Ctrl-C. The token must be the agent's")
    .option("--config <file>", "the endpoints, in YAML (endpoints.yaml unless --port is given)", onlyOnce)
    .option("--port <port>", "offer this loopback port to gateways (repeatable)", morePorts)
    .option("--check", "only check the file")
    .action(async (options: ResponderOptions) => {
      const services = await servicesOf(cli, options);
      if (options.check) show(cli, services, "Valid");
      else await cli.interruptible((signal) => respond(cli, services, signal));
    });
}

function morePorts(text: string, earlier: number[] = []): number[] {
  if (/^\d+$/.test(text) && isPort(Number(text))) return [...earlier, Number(text)];
  throw new InvalidArgumentError("It must be a port from 1 to 65535.");
}

async function servicesOf(cli: Invocation, { config, port = [] }: ResponderOptions): Promise<Services> {
  const { readEndpoints, MAX_PORTS } = await import("../../responder/endpoints-file.ts");
  const path = config ?? (port.length > 0 ? null : "endpoints.yaml");
  const listed = path === null ? null : readEndpoints(sourceName(path), await readText(path, cli.terminal));
  const ports = [...new Set([...(listed?.ports ?? []), ...port])];
  if (ports.length > MAX_PORTS) throw invalidInput(`At most ${MAX_PORTS} ports may be offered`);
  return { endpoints: listed?.endpoints ?? [], ports };
}

function show({ output }: Invocation, { endpoints, ports }: Services, heading: string): void {
  const commands = endpoints.map(({ name }) => name);
  const offered = [...commands, ...ports.map((port) => `port ${port}`)];
  output.streamed({ commands, ports }, `${heading}: ${offered.join(", ")}`);
}

async function respond(cli: Invocation, services: Services, signal: AbortSignal): Promise<void> {
  const { output, url, token } = cli;
  const interrupted = once(signal, "abort");
  const { startResponder } = await import("../../responder/start-responder.ts");
  const agent = startResponder(services, {
    url,
    token,
    onState(state, cause) {
      if (state === "connected") show(cli, services, "Answering");
      else if (state !== "closed" && cause) output.progress(`Connecting: ${cause.detail}`);
    },
    onError({ code, detail }) {
      // The error that ends the agent also rejects `closed`.
      if (agent.state !== "closed") output.warn(code, detail);
    },
  });
  await Promise.race([interrupted, agent.closed]);
  await agent.close();
}
