import type { Context } from "../../platform/context.ts";
import type { AccessPort } from "../access/port.ts";
import { relabel } from "./labels.ts";
import type { AgentsPort, DeletionTask } from "./port.ts";
import { findAgent } from "./queries.ts";
import { agentRoutes } from "./routes.ts";

export function mountAgents(context: Context, access: AccessPort): AgentsPort {
  const deletionTasks: DeletionTask[] = [];
  agentRoutes(context, access, deletionTasks);
  return { find: findAgent, relabel, onDeleted: (task) => void deletionTasks.push(task) };
}
