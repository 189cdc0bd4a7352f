// These are published, and import only the contract, so that a program needs no other package's types.
import type { Command, NewCommand } from "../contract/commands.ts";
import type { Envelope } from "../contract/events.ts";

export interface Plugin {
  /** 1 to 64 letters, digits, dots, dashes or underscores. Its commands are issued by `plugin:NAME`. */
  name: string;
  /** Lower starts earlier and stops later. 100 unless given. Equal ones keep the order of the list. */
  order?: number;
  /** If it throws, or takes over 30 s, the server does not start. */
  start(context: PluginContext): unknown;
  /** Agents are still connected, so it can send a last command. All plugins together have 5 s. */
  stop?(): unknown;
}

export interface PluginContext {
  bus: PluginBus;
  commands: PluginCommands;
  log: PluginLog;
  /** Aborted just before `stop` is called. */
  signal: AbortSignal;
  /**
   * Wraps a callback so that what it throws or rejects with is logged and counted.
   *
   * @example const timer = setInterval(guard(poll), 1000);
   */
  guard<Args extends unknown[]>(task: (...args: Args) => unknown): (...args: Args) => Promise<void>;
}

export interface PluginBus {
  /**
   * Hears the events of every workspace from now on. The handler is guarded, and gets a copy of its own.
   * `pattern` is a type, `prefix.*` or `*`. Returns a function that ends the subscription.
   */
  subscribe(pattern: string, handler: (event: Envelope) => unknown): () => void;
}

export interface InWorkspace {
  /** The server's first workspace unless given. */
  workspaceId?: string;
}

/** `ack` lasts until the command has a `status` other than `pending`, and `finish` until it has an `outcome`. */
export type Wait = "ack" | "finish";

/** A refusal is a `ProblemError`, with the code that the REST API would give. */
export interface PluginCommands {
  /** Resolves once the command is stored, or has got as far as `wait`. */
  send(body: NewCommand, options?: InWorkspace & { idempotencyKey?: string; wait?: Wait }): Promise<Command>;
  get(id: string, options?: InWorkspace): Promise<Command>;
  /** Waits for as long as it takes, or until the plugin has stopped. */
  wait(id: string, until: Wait, options?: InWorkspace): Promise<Command>;
  cancel(id: string, options?: InWorkspace & { reason?: string }): Promise<Command>;
}

interface LogMethod {
  (message: string): void;
  (fields: object, message?: string): void;
}

export type PluginLog = Record<"debug" | "info" | "warn" | "error", LogMethod>;

export interface ServerOptions {
  plugins?: readonly Plugin[];
  /** The settings, by their variables' names. Unless given, the process's environment and `.env`. */
  env?: Record<string, string | undefined>;
  /** These three override `HOST`, `PORT` and `CONTROLBUS_DATA_DIR`. Port 0 takes a free one. */
  host?: string;
  port?: number;
  dataDir?: string;
  /** Gets the admin's secrets on the first start, before any plugin starts. Unless given, they are printed. */
  onFirstStart?(admin: { email: string; password: string; token: string }): unknown;
}

export interface Server {
  url: string;
  /** Stops the plugins, then the server. Harmless the second time. */
  stop(): Promise<void>;
}
