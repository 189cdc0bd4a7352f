-- CreateTable
CREATE TABLE "peers" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "endpoint" TEXT NOT NULL,
    "token" TEXT NOT NULL,
    "mode" TEXT NOT NULL,
    "remote_workspace_id" TEXT,
    "revision" TEXT NOT NULL,
    "origin" TEXT,
    "public_key" TEXT,
    "head_seq" BIGINT NOT NULL DEFAULT 0,
    "version" TEXT,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "last_error" TEXT,
    "last_seen_at" DATETIME,
    "last_success_at" DATETIME,
    "next_pull_at" DATETIME NOT NULL,
    "created_at" DATETIME NOT NULL,
    "updated_at" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "sites" (
    "workspace_id" TEXT NOT NULL,
    "origin" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "public_key" TEXT NOT NULL,
    "remote_workspace_id" TEXT NOT NULL,
    "seq" BIGINT NOT NULL,
    "hash" TEXT NOT NULL,
    "missed" BIGINT NOT NULL,
    "via" TEXT NOT NULL,
    "last_event_at" DATETIME NOT NULL,

    PRIMARY KEY ("workspace_id", "origin")
);

-- CreateTable
CREATE TABLE "site_events" (
    "workspace_id" TEXT NOT NULL,
    "origin" TEXT NOT NULL,
    "seq" BIGINT NOT NULL,
    "position" BIGINT NOT NULL,
    "id" TEXT NOT NULL,
    "type" TEXT NOT NULL,
    "occurred_at" DATETIME NOT NULL,
    "data" TEXT NOT NULL,
    "actor" TEXT NOT NULL,
    "previous_hash" TEXT NOT NULL,
    "hash" TEXT NOT NULL,
    "signed_at" TEXT,
    "signature" TEXT,
    "received_at" DATETIME NOT NULL,

    PRIMARY KEY ("workspace_id", "origin", "seq")
);

-- CreateTable
CREATE TABLE "site_alerts" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "origin" TEXT NOT NULL,
    "alert_id" TEXT NOT NULL,
    "robot_id" TEXT,
    "alert_type" TEXT NOT NULL,
    "severity" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "message" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "created_at" DATETIME NOT NULL
);

-- CreateIndex
CREATE INDEX "peers_mode_next_pull_at_idx" ON "peers"("mode", "next_pull_at");

-- CreateIndex
CREATE UNIQUE INDEX "peers_workspace_id_name_key" ON "peers"("workspace_id", "name");

-- CreateIndex
CREATE INDEX "site_events_workspace_id_position_idx" ON "site_events"("workspace_id", "position");

-- CreateIndex
CREATE UNIQUE INDEX "site_alerts_workspace_id_origin_alert_id_key" ON "site_alerts"("workspace_id", "origin", "alert_id");
