import type { CommandStatus } from "./commands.ts";

/** How many of a workspace's newest commands its summary counts, so that its cost does not grow with history. */
export const SUMMARY_COMMANDS = 1000;

/** The `data` of `workspace.summary`. */
export interface WorkspaceSummary {
  agents: { total: number; online: number };
  commands: Record<CommandStatus, number>;
  pending_approvals: number;
  open_alerts: number;
}
