import { newCommand } from "../../contract/commands.ts";
import { type Actor, SYSTEM_ACTOR } from "../../contract/events.ts";
import type { OtaInstall, OtaStatus, OtaStatusChange, OtaUpdateType } from "../../contract/ota.ts";
import { newId } from "../../platform/ids.ts";
import { actorOf } from "../../platform/principal.ts";
import type { AgentCommand, OtaUpdate } from "../../platform/store/models.ts";
import type { Transaction } from "../../platform/store/types.ts";
import { type CommandsPort, type Follower, type Issued, reasonOf } from "../commands/port.ts";
import type { OtaOrder } from "./port.ts";
import { isFinal, statusAfter } from "./rules.ts";

export const ORIGIN = "ota";

export async function install(
  tx: Transaction,
  commands: CommandsPort,
  { principal, target, release }: OtaOrder,
): Promise<Issued> {
  const { update_type, firmware_version, url = null, sha256 = null, ...deadlines } = release;
  const payload: OtaInstall = { update_type, firmware_version, url, sha256 };
  const label = `${update_type} ${firmware_version}`;
  const request = newCommand.parse({ target, command_type: "ota.install", payload, label, ...deadlines });
  const command_id = newId();
  const issued = await commands.issue(tx, {
    principal,
    request,
    id: command_id,
    origin: { type: ORIGIN, id: command_id },
  });

  for (const part of await tx.db.agentCommand.findMany({ where: { command_id } })) {
    const { id, workspace_id, agent_id: robot_id } = part;
    const fields = { robot_id, command_id, ...payload };
    const update = await tx.db.otaUpdate.create({
      data: {
        id,
        workspace_id,
        ...fields,
        status: "pending",
        created_by: principal.name,
        created_at: tx.now,
      },
    });
    tx.emit(workspace_id, "ota_update.created", { ota_update_id: id, ...fields }, actorOf(principal));
    // A veto or a full queue has ended the agent command before its update existed.
    await advance(tx, update, part, SYSTEM_ACTOR);
  }
  return issued;
}

export const followUpdate: Follower = async (tx, { agentCommand, actor }) => {
  const update = await tx.db.otaUpdate.findUnique({ where: { id: agentCommand.id } });
  if (update) await advance(tx, update, agentCommand, actor);
};

function reasonFor(status: OtaStatus, part: AgentCommand): string | null {
  if (status !== "failed" && status !== "rolled_back") return null;
  return part.error_payload ? reasonOf(part) : `The robot reported ${status}`;
}

async function advance(tx: Transaction, update: OtaUpdate, part: AgentCommand, actor: Actor): Promise<void> {
  const { id, workspace_id, robot_id, firmware_version } = update;
  const previous_status = update.status as OtaStatus;
  const status = statusAfter(previous_status, part);
  const reason = reasonFor(status, part);
  if (status === previous_status && reason === update.reason) return;

  const finished_at = update.finished_at ?? (isFinal(status) ? tx.now : null);
  await tx.db.otaUpdate.update({ where: { id }, data: { status, reason, finished_at } });
  if (status === previous_status) return;
  const change: OtaStatusChange = {
    update_type: update.update_type as OtaUpdateType,
    robot_id,
    workspace_id,
    firmware_version,
    new_status: status,
    ota_update_id: id,
    previous_status,
  };
  tx.emit(workspace_id, "ota_update.status_change", change, actor);
}
