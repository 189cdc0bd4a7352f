-- CreateTable
CREATE TABLE "traces" (
    "workspace_id" TEXT NOT NULL,
    "id" TEXT NOT NULL,
    "seq" BIGINT NOT NULL,
    "name" TEXT NOT NULL,
    "trace_type" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "service_agent_id" TEXT,
    "command_id" TEXT,
    "agent_command_id" TEXT,
    "event_count" INTEGER NOT NULL,
    "event_bytes" INTEGER NOT NULL,
    "started_at" TIMESTAMP(3) NOT NULL,
    "finished_at" TIMESTAMP(3),
    "metadata" TEXT NOT NULL,
    "input_payload" TEXT NOT NULL,
    "output_payload" TEXT,

    CONSTRAINT "traces_pkey" PRIMARY KEY ("workspace_id","id")
);

-- CreateTable
CREATE TABLE "trace_events" (
    "workspace_id" TEXT NOT NULL,
    "trace_id" TEXT NOT NULL,
    "id" TEXT NOT NULL,
    "position" INTEGER NOT NULL,
    "ordinal" INTEGER NOT NULL,
    "name" TEXT NOT NULL,
    "event_type" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "parent_event_id" TEXT,
    "started_at" TIMESTAMP(3) NOT NULL,
    "duration_ms" DOUBLE PRECISION,
    "payload" TEXT NOT NULL,

    CONSTRAINT "trace_events_pkey" PRIMARY KEY ("workspace_id","trace_id","id")
);

-- CreateTable
CREATE TABLE "replays" (
    "workspace_id" TEXT NOT NULL,
    "id" TEXT NOT NULL,
    "seq" BIGINT NOT NULL,
    "trace_id" TEXT NOT NULL,
    "replay_trace_id" TEXT,
    "service_agent_id" TEXT NOT NULL,
    "command_id" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "stuck_after_seconds" DOUBLE PRECISION NOT NULL,
    "stuck_at" TIMESTAMP(3),
    "progressed" BOOLEAN NOT NULL,
    "created_at" TIMESTAMP(3) NOT NULL,
    "started_at" TIMESTAMP(3),
    "finished_at" TIMESTAMP(3),
    "result_payload" TEXT,
    "error_payload" TEXT,

    CONSTRAINT "replays_pkey" PRIMARY KEY ("workspace_id","id")
);

-- CreateIndex
CREATE INDEX "traces_service_agent_id_seq_idx" ON "traces"("service_agent_id", "seq");

-- CreateIndex
CREATE INDEX "traces_command_id_idx" ON "traces"("command_id");

-- CreateIndex
CREATE INDEX "traces_agent_command_id_idx" ON "traces"("agent_command_id");

-- CreateIndex
CREATE UNIQUE INDEX "traces_workspace_id_seq_key" ON "traces"("workspace_id", "seq");

-- CreateIndex
CREATE UNIQUE INDEX "replays_command_id_key" ON "replays"("command_id");

-- CreateIndex
CREATE INDEX "replays_trace_id_idx" ON "replays"("trace_id");

-- CreateIndex
CREATE INDEX "replays_stuck_at" ON "replays"("stuck_at") WHERE (stuck_at IS NOT NULL);

-- CreateIndex
CREATE UNIQUE INDEX "replays_workspace_id_seq_key" ON "replays"("workspace_id", "seq");
