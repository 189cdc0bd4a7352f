import { expect } from "vitest";

/**
 * What the contract says of one agent command, written without the server's code. `open` stands for both queued
 * and dispatched, which are told apart by what the agent is sent.
 */
export class ModelPart {
  status = "open";
  attempt = 0;
  /** The connection that holds the accepted work, or last held it. */
  holder = null;
  #deadlines;

  constructor({ id, agent, terms, now }) {
    Object.assign(this, { id, agent, terms });
    this.#deadlines = { ack: now + terms.timeout_seconds * 1000 };
  }

  get isHeld() {
    return this.status === "accepted" || this.status === "running";
  }

  get isFinal() {
    return this.status !== "open" && !this.isHeld;
  }

  end(status) {
    if (!this.isFinal) this.status = status;
  }

  dispatched({ attempt }) {
    expect(this.status, "the status of work that was dispatched").toBe("open");
    expect(attempt).toBe(++this.attempt);
  }

  reported(status, link, now) {
    if (this.isFinal || this.attempt === 0) return;
    if (this.status === "open") {
      this.#deadlines = { execution: now + (this.terms.execution_timeout_seconds ?? Infinity) * 1000 };
    }
    if (status !== "accepted" || this.status === "open") this.status = status;
    this.claimed(link);
  }

  claimed(link) {
    if (!this.isHeld) return;
    this.holder = link;
    delete this.#deadlines.grace;
  }

  dropped(link, now) {
    if (this.isHeld && this.holder === link)
      this.#deadlines.grace = now + this.terms.reconnect_grace_seconds * 1000;
  }

  tick(now) {
    if (Object.values(this.#deadlines).some((deadline) => deadline <= now)) this.end("timed_out");
  }
}
