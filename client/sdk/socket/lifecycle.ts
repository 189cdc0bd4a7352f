import { ControlBusError } from "../error.ts";

export type ConnectionState = "connecting" | "connected" | "reconnecting" | "closed";

export interface LifecycleOptions {
  /** Called on each change of state, and with the cause after each failed attempt. */
  onState?(state: ConnectionState, cause?: ControlBusError): void;
  /** Gets the error that ends it, and faults that do not, such as a callback that throws. Logs unless given. */
  onError?(error: ControlBusError): void;
}

export interface Connection {
  readonly state: ConnectionState;
  /** Resolves when first connected, and rejects if it ends before that. */
  readonly ready: Promise<void>;
  /** Resolves after `close()`, and rejects if the server refuses it for good. */
  readonly closed: Promise<void>;
}

/** What the owner of an agent or a subscription is told about its connection. */
export class Lifecycle {
  state: ConnectionState = "connecting";
  readonly ready = deferred();
  readonly closed = deferred();
  private readonly options: LifecycleOptions;

  constructor(options: LifecycleOptions) {
    this.options = options;
  }

  connected(): void {
    if (this.state === "closed" || this.state === "connected") return;
    this.ready.resolve();
    this.enter("connected");
  }

  interrupted(cause: ControlBusError): void {
    if (this.state !== "closed")
      this.enter(this.state === "connecting" ? "connecting" : "reconnecting", cause);
  }

  end(error?: ControlBusError): void {
    if (this.state === "closed") return;
    this.ready.reject(error ?? new ControlBusError({ code: "closed", detail: "Closed before it connected" }));
    if (error) this.closed.reject(error);
    else this.closed.resolve();
    this.enter("closed", error);
    if (error) this.report(error);
  }

  report(error: ControlBusError): void {
    try {
      (this.options.onError ?? console.error)(error);
    } catch (thrown) {
      console.error(thrown);
    }
  }

  /** Runs the owner's callback, whose failure must not break the connection. */
  guard(callback: () => unknown): void {
    const report = (error: unknown): void => this.report(ControlBusError.from(error, "callback_error"));
    try {
      const result = callback();
      if (result instanceof Promise) result.catch(report);
    } catch (error) {
      report(error);
    }
  }

  private enter(state: ConnectionState, cause?: ControlBusError): void {
    this.state = state;
    this.guard(() => this.options.onState?.(state, cause));
  }
}

interface Deferred {
  promise: Promise<void>;
  resolve(): void;
  reject(error: Error): void;
}

function deferred(): Deferred {
  const parts = {} as Deferred;
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  // Awaiting it is optional: `onError` is told as well.
  parts.promise.catch(() => undefined);
  return parts;
}
