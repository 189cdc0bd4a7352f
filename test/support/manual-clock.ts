/**
 * A clock that stands still until `advance`. That jumps to the new time, then runs and awaits each timer that
 * has come due, so a repeating task runs once per jump.
 */
export function manualClock(start = Date.now()) {
  let now = start;
  const timers = new Set();
  return {
    now: () => now,
    after(delayMs, task) {
      const timer = { dueAt: now + delayMs, task };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    async advance(ms) {
      now += ms;
      const due = [...timers].filter((timer) => timer.dueAt <= now).sort((a, b) => a.dueAt - b.dueAt);
      for (const timer of due) if (timers.delete(timer)) await timer.task();
    },
  };
}
