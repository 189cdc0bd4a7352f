-- CreateTable
CREATE TABLE "robot_states" (
    "robot_id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "battery_level" INTEGER,
    "lat" REAL,
    "lng" REAL,
    "zone" TEXT,
    "last_heartbeat_at" DATETIME,
    "maintained_at" DATETIME NOT NULL,
    "causes" TEXT NOT NULL,
    "deadline_at" DATETIME,
    CONSTRAINT "robot_states_robot_id_fkey" FOREIGN KEY ("robot_id") REFERENCES "agents" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "diagnostics" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "robot_id" TEXT NOT NULL,
    "metric_name" TEXT NOT NULL,
    "metric_value" REAL NOT NULL,
    "unit" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "recorded_at" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "fleet_alerts" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "robot_id" TEXT,
    "alert_type" TEXT NOT NULL,
    "cause" TEXT NOT NULL,
    "severity" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "message" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "created_at" DATETIME NOT NULL,
    "acknowledged_at" DATETIME,
    "acknowledged_by" TEXT,
    "resolved_at" DATETIME,
    "resolved_by" TEXT
);

-- CreateTable
CREATE TABLE "fleet_settings" (
    "workspace_id" TEXT NOT NULL PRIMARY KEY,
    "revision" TEXT NOT NULL,
    "document" TEXT NOT NULL
);

-- CreateIndex
CREATE INDEX "robot_states_workspace_id_idx" ON "robot_states"("workspace_id");

-- CreateIndex
CREATE INDEX "robot_states_deadline_at_idx" ON "robot_states"("deadline_at");

-- CreateIndex
CREATE INDEX "diagnostics_robot_id_id_idx" ON "diagnostics"("robot_id", "id");

-- CreateIndex
CREATE INDEX "diagnostics_robot_id_metric_name_id_idx" ON "diagnostics"("robot_id", "metric_name", "id");

-- CreateIndex
CREATE INDEX "diagnostics_recorded_at_idx" ON "diagnostics"("recorded_at");

-- CreateIndex
CREATE INDEX "fleet_alerts_workspace_id_id_idx" ON "fleet_alerts"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "fleet_alerts_robot_id_id_idx" ON "fleet_alerts"("robot_id", "id");

-- CreateIndex
CREATE UNIQUE INDEX "fleet_alerts_open" ON "fleet_alerts"("workspace_id", "robot_id", "cause") WHERE resolved_at IS NULL;
