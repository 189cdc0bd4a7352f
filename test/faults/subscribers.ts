import { createClient } from "../../client/sdk/index.ts";
import { LINK } from "./fleet.ts";

const STAYING = 3;
const VISIT_MS = 1500;

/** Follows the log from its start: three subscribers that stay, and one that keeps leaving and resuming. */
export function startSubscribers({ url, token, observed, defer }) {
  function subscriber(name) {
    const client = createClient({ ...LINK, url, token });
    defer(client.close);
    const events = [];
    observed.subscribers.push({ name, events });
    return () =>
      client.subscribe({
        after: events.at(-1)?.seq ?? 0,
        onEvent: ({ seq, id }) => seq !== null && events.push({ seq, id }),
        onError: (error) => observed.surprises.push(`${name} was told ${error.code}: ${error.detail}`),
      });
  }

  for (let n = 1; n <= STAYING; n++) subscriber(`Subscriber ${n}`)();

  const resume = subscriber("The visiting subscriber");
  let visit = resume();
  const timer = setInterval(() => {
    if (visit.state === "closed") visit = resume();
    else if (visit.state === "connected") visit.close();
  }, VISIT_MS);
  defer(() => clearInterval(timer));

  return {
    haveRead: (seq) => observed.subscribers.every(({ events }) => events.at(-1)?.seq >= seq),
  };
}
