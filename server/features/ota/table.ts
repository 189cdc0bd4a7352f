import type { OtaUpdate } from "../../platform/store/models.ts";
import type { Table } from "../../platform/store/sql.ts";

export const OTA_UPDATES: Table<OtaUpdate> = {
  name: "ota_updates",
  columns: {
    id: "text",
    workspace_id: "text",
    robot_id: "text",
    command_id: "text",
    update_type: "text",
    firmware_version: "text",
    url: "text",
    sha256: "text",
    status: "text",
    reason: "text",
    created_by: "text",
    created_at: "time",
    finished_at: "time",
  },
};
