import type { Context } from "../../platform/context.ts";
import type { AgentsPort } from "../agents/port.ts";
import type { CommandsPort } from "../commands/port.ts";
import type { TopicsPort } from "../topics/port.ts";
import { defineFleetTopics } from "./topics.ts";

interface Ports {
  agents: AgentsPort;
  commands: CommandsPort;
  topics: TopicsPort;
}

export function mountFleet(context: Context, { topics }: Ports): void {
  defineFleetTopics(context.store.db, topics);
}
