import { randomBytes } from "node:crypto";
import { createWriteStream, existsSync, renameSync, rmSync, statSync } from "node:fs";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { type Command, Option } from "commander";
import { messageOf } from "../../sdk/error.ts";
import type { ExportFormat } from "../../sdk/index.ts";
import { CliError, EXIT, invalidInput } from "../exit.ts";
import { eventFilters, type FilterOptions, withEventFilters } from "../input/event-filters.ts";
import { once } from "../input/values.ts";
import type { Invocation } from "../invocation.ts";
import { printable } from "../output/text.ts";

type ExportOptions = FilterOptions & { format?: ExportFormat; output?: string };

export function exportCommand(group: Command, cli: Invocation): void {
  withEventFilters(group.command("export"))
    .description("Write the event log as JSON Lines with signed checkpoints, or as CSV")
    .addOption(
      new Option("--format <format>", "jsonl, unless the file ends in .csv").choices(["jsonl", "csv"]),
    )
    .option("-o, --output <file>", "a new file, instead of standard output", once)
    .action(async ({ output: file, format, ...filters }: ExportOptions) => {
      if (file && existsSync(file))
        throw invalidInput(`${file} already exists. An export never overwrites a file`);
      format ??= file?.toLowerCase().endsWith(".csv") ? "csv" : "jsonl";
      const client = await cli.client();
      const body = await client.events.export({ ...(await eventFilters(client, filters)), format });
      if (!file) return print(received(body), cli);
      await cli.interruptible((signal) => save(received(body, signal), file));
      const bytes = statSync(file).size;
      cli.output.record({ file, format, bytes }, { File: file, Bytes: bytes });
    });
}

async function* received(body: ReadableStream<Uint8Array>, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  try {
    yield* body.pipeThrough(new TransformStream(), { signal });
  } catch (error) {
    if (signal?.aborted)
      throw new CliError(EXIT.interrupted, "interrupted", "Interrupted. Nothing was saved");
    throw new CliError(EXIT.unavailable, "network_error", `The export broke off: ${messageOf(error)}`);
  }
}

/** The file gets its name last, so that a file of that name is always a whole export. */
async function save(chunks: AsyncIterable<Uint8Array>, file: string): Promise<void> {
  const partial = `${file}.${randomBytes(4).toString("hex")}.partial`;
  try {
    await pipeline(chunks, createWriteStream(partial, { flags: "wx", mode: 0o600 }));
    renameSync(partial, file);
  } catch (error) {
    rmSync(partial, { force: true });
    throw error instanceof CliError ? error : invalidInput(`Cannot write ${file}: ${messageOf(error)}`);
  }
}

/** A pipe gets the exact bytes. A terminal gets users' text escaped, as everywhere else. */
async function print(
  chunks: AsyncIterable<Uint8Array>,
  { terminal: { stdout }, output }: Invocation,
): Promise<void> {
  const pieces = stdout.isTTY
    ? createInterface({ input: Readable.from(chunks), crlfDelay: Infinity })
    : chunks;
  for await (const piece of pieces) {
    if (output.closed.aborted) return;
    await new Promise((written) =>
      stdout.write(typeof piece === "string" ? `${printable(piece)}\n` : piece, written),
    );
  }
}
