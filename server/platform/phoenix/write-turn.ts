interface Writer {
  flush(): void;
}

/** Flushes every socket that has something to send, once at the end of the event loop's turn. */
export class WriteTurn {
  private writers: Writer[] = [];
  /** This turn's joined buffers, by their first part. */
  private readonly joined = new Map<Buffer, { parts: Buffer[]; bytes: Buffer }>();

  schedule(writer: Writer): void {
    if (this.writers.push(writer) === 1) setImmediate(() => this.flush());
  }

  /** Subscribers of a topic queue the same run of broadcasts, so they share one copy of it. */
  join(parts: Buffer[]): Buffer {
    const first = parts[0];
    if (!first) return Buffer.alloc(0);
    if (parts.length === 1) return first;
    const known = this.joined.get(first);
    if (known?.parts.length === parts.length && known.parts.every((part, index) => part === parts[index])) {
      return known.bytes;
    }
    const bytes = Buffer.concat(parts);
    this.joined.set(first, { parts, bytes });
    return bytes;
  }

  private flush(): void {
    const { writers } = this;
    this.writers = [];
    for (const writer of writers) writer.flush();
    this.joined.clear();
  }
}
