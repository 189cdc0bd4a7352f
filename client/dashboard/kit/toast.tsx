import { useSyncExternalStore } from "react";
import { Button } from "./button.tsx";
import { Icon } from "./icon.tsx";
import type { Tone } from "./tones.ts";

const SHOWN_MS = 5000;
const MAX_SHOWN = 4;

let toasts: { id: number; message: string; tone: Tone }[] = [];
let lastId = 0;
const listeners = new Set<() => void>();

function show(next: typeof toasts) {
  toasts = next;
  for (const notify of listeners) notify();
}

function dismiss(id: number) {
  show(toasts.filter((shown) => shown.id !== id));
}

function subscribe(notify: () => void) {
  listeners.add(notify);
  return () => listeners.delete(notify);
}

/** A toast in the danger tone stays until it is dismissed. */
export function toast(message: string, tone: Tone = "ok"): void {
  const id = ++lastId;
  show([...toasts, { id, message, tone }].slice(-MAX_SHOWN));
  if (tone !== "danger") setTimeout(() => dismiss(id), SHOWN_MS);
}

/** Rendered once, by the app. */
export function Toasts() {
  return (
    <div className="toasts" aria-live="polite">
      {useSyncExternalStore(subscribe, () => toasts).map(({ id, message, tone }) => (
        <div key={id} className="toast" data-tone={tone}>
          <Icon name={tone === "ok" ? "approval" : tone === "danger" ? "alert" : "info"} />
          <span>{message}</span>
          <Button variant="ghost" size="sm" icon="close" aria-label="Dismiss" onClick={() => dismiss(id)} />
        </div>
      ))}
    </div>
  );
}
