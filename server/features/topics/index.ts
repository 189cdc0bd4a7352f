import { type JsonObject, stringifyJson } from "../../contract/json.ts";
import type { Context } from "../../platform/context.ts";
import { createPresence } from "../../platform/phoenix/presence.ts";
import { agentFigures, commandFigures } from "./core-figures.ts";
import { type EventTopic, isOperatorOf, type TopicsPort } from "./port.ts";
import { sharePresence } from "./presence/shared-presence.ts";
import { serveTopic } from "./serve-topic.ts";
import { Summaries } from "./summaries.ts";

/** Every operator is sent every agent's presence, so what an agent says of itself is left out past this. */
const MAX_PRESENCE_METADATA = 4096;

const WORKSPACE: EventTopic = {
  prefix: "workspace:",
  types: ["*"],
  keyOf: (event) => event.workspace_id,
  mayJoin: isOperatorOf,
};

export function mountTopics(context: Context): TopicsPort {
  const { channels, clock } = context;
  const presence = createPresence((topic, event, payload) => channels.broadcast(topic, event, payload));
  const shared = sharePresence(context, (workspaceId, key, meta) =>
    presence.track(WORKSPACE.prefix + workspaceId, key, meta),
  );
  const summaries = new Summaries(context);
  summaries.add(agentFigures);
  summaries.add(commandFigures);
  serveTopic(context, WORKSPACE, {
    watchPresence: shared.watch,
    sendPresence: presence.sendState,
    summaries,
  });

  return {
    summarise: (figures) => summaries.add(figures),
    define: (topic) => serveTopic(context, topic),
    trackAgent({ id, name, workspaceId }, metadata) {
      const online_at = new Date(clock.now()).toISOString();
      const metaOf = (said: JsonObject): JsonObject => ({
        ...(stringifyJson(said).length <= MAX_PRESENCE_METADATA ? said : { truncated: true }),
        slug: name,
        online_at,
      });
      const handle = shared.track(workspaceId, id, metaOf(metadata));
      return { update: (said) => handle.update(metaOf(said)), untrack: () => handle.untrack() };
    },
  };
}
