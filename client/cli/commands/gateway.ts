import { once } from "node:events";
import type { Command } from "commander";
import { isPort } from "../../../server/contract/gateway.ts";
import { invalidInput } from "../exit.ts";
import { duration, wholeNumber } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";

interface GatewayOptions {
  listen: number;
  timeout: number;
}

export function gatewayCommand(program: Command, cli: Invocation): void {
  program
    .command("gateway")
    .description("Reach an agent's HTTP service through a loopback port, with bodies of up to 32 KiB")
    .argument("<slug:port>", "an agent, and a port that it offers")
    .option("--listen <port>", "the local port; 0 takes a free one", wholeNumber, 0)
    .option("--timeout <duration>", "how long to wait for each response", duration, 30)
    .action((target: string, options: GatewayOptions) =>
      cli.interruptible((signal) => serve(cli, target, options, signal)),
    );
}

async function serve(
  cli: Invocation,
  target: string,
  options: GatewayOptions,
  signal: AbortSignal,
): Promise<void> {
  const { listen, timeout } = options;
  const [, agent, digits] = /^([^:]+):(\d+)$/.exec(target) ?? [];
  const port = Number(digits);
  if (!agent || !isPort(port))
    throw invalidInput(`${target}: must be SLUG:PORT, with a port from 1 to 65535`);
  if (listen !== 0 && !isPort(listen)) throw invalidInput("--listen: must be a port from 0 to 65535");
  if (timeout < 1 || timeout > 3600) throw invalidInput("--timeout: must be from 1s to 1h");

  const interrupted = once(signal, "abort");
  const { startGateway } = await import("../../gateway/start-gateway.ts");
  const { url, close } = await startGateway({
    client: await cli.client(),
    agent,
    port,
    listenPort: listen,
    timeoutSeconds: timeout,
    onFailure: ({ code, detail }) => cli.output.warn(code, detail),
  });
  cli.output.streamed({ url, agent, port }, `${url} leads to ${agent}:${port}. Ctrl-C stops.`);
  await interrupted;
  await close();
}
