import { Fragment, type ReactNode } from "react";
import { Time } from "./time.tsx";
import type { Tone } from "./tones.ts";

/** Names and values. An `undefined` value leaves its line out, and `null` shows a dash. */
export function Details({ items }: { items: Record<string, ReactNode> }) {
  return (
    <dl className="details">
      {Object.entries(items)
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => (
          <Fragment key={name}>
            <dt>{name}</dt>
            <dd>{value ?? <span className="muted">–</span>}</dd>
          </Fragment>
        ))}
    </dl>
  );
}

export interface TimelineItem {
  id: string | number;
  title: ReactNode;
  time?: string | null;
  detail?: ReactNode;
  tone?: Tone;
}

export function Timeline({ items }: { items: readonly TimelineItem[] }) {
  return (
    <ol className="timeline">
      {items.map(({ id, title, time, detail, tone = "neutral" }) => (
        <li key={id}>
          <span className="dot" data-tone={tone} />
          <div>
            {title}
            {detail && <div className="muted small">{detail}</div>}
          </div>
          <span className="muted small">{time && <Time value={time} format="clock" />}</span>
        </li>
      ))}
    </ol>
  );
}
