-- CreateTable
CREATE TABLE "missions" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "robot_id" TEXT,
    "status" TEXT NOT NULL,
    "reason" TEXT,
    "timeout_seconds" REAL NOT NULL,
    "reconnect_grace_seconds" REAL NOT NULL,
    "command_id" TEXT,
    "control_command_id" TEXT,
    "cancel_command_id" TEXT,
    "created_by" TEXT NOT NULL,
    "created_at" DATETIME NOT NULL,
    "started_at" DATETIME,
    "finished_at" DATETIME,
    "waypoints" TEXT NOT NULL
);

-- CreateTable
CREATE TABLE "ota_updates" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "robot_id" TEXT NOT NULL,
    "command_id" TEXT NOT NULL,
    "update_type" TEXT NOT NULL,
    "firmware_version" TEXT NOT NULL,
    "url" TEXT,
    "sha256" TEXT,
    "status" TEXT NOT NULL,
    "reason" TEXT,
    "created_by" TEXT NOT NULL,
    "created_at" DATETIME NOT NULL,
    "finished_at" DATETIME
);

-- CreateIndex
CREATE INDEX "missions_workspace_id_id_idx" ON "missions"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "missions_workspace_id_status_id_idx" ON "missions"("workspace_id", "status", "id");

-- CreateIndex
CREATE INDEX "missions_robot_id_id_idx" ON "missions"("robot_id", "id");

-- CreateIndex
CREATE INDEX "ota_updates_workspace_id_id_idx" ON "ota_updates"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "ota_updates_robot_id_id_idx" ON "ota_updates"("robot_id", "id");

-- CreateIndex
CREATE INDEX "ota_updates_command_id_id_idx" ON "ota_updates"("command_id", "id");
