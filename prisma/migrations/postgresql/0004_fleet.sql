-- CreateTable
CREATE TABLE "robot_states" (
    "robot_id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "battery_level" INTEGER,
    "lat" DOUBLE PRECISION,
    "lng" DOUBLE PRECISION,
    "zone" TEXT,
    "last_heartbeat_at" TIMESTAMP(3),
    "maintained_at" TIMESTAMP(3) NOT NULL,
    "causes" TEXT NOT NULL,
    "deadline_at" TIMESTAMP(3),

    CONSTRAINT "robot_states_pkey" PRIMARY KEY ("robot_id")
);

-- CreateTable
CREATE TABLE "diagnostics" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "robot_id" TEXT NOT NULL,
    "metric_name" TEXT NOT NULL,
    "metric_value" DOUBLE PRECISION NOT NULL,
    "unit" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "recorded_at" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "diagnostics_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "fleet_alerts" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "robot_id" TEXT,
    "alert_type" TEXT NOT NULL,
    "cause" TEXT NOT NULL,
    "severity" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "message" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "created_at" TIMESTAMP(3) NOT NULL,
    "acknowledged_at" TIMESTAMP(3),
    "acknowledged_by" TEXT,
    "resolved_at" TIMESTAMP(3),
    "resolved_by" TEXT,

    CONSTRAINT "fleet_alerts_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "fleet_settings" (
    "workspace_id" TEXT NOT NULL,
    "revision" TEXT NOT NULL,
    "document" TEXT NOT NULL,

    CONSTRAINT "fleet_settings_pkey" PRIMARY KEY ("workspace_id")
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
CREATE UNIQUE INDEX "fleet_alerts_open" ON "fleet_alerts"("workspace_id", "robot_id", "cause") WHERE (resolved_at IS NULL);

-- AddForeignKey
ALTER TABLE "robot_states" ADD CONSTRAINT "robot_states_robot_id_fkey" FOREIGN KEY ("robot_id") REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;
