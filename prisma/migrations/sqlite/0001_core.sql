-- CreateTable
CREATE TABLE "log_heads" (
    "workspace_id" TEXT NOT NULL PRIMARY KEY,
    "seq" BIGINT NOT NULL,
    "hash" TEXT NOT NULL
);

-- CreateTable
CREATE TABLE "events" (
    "workspace_id" TEXT NOT NULL,
    "seq" BIGINT NOT NULL,
    "id" TEXT NOT NULL,
    "type" TEXT NOT NULL,
    "occurred_at" DATETIME NOT NULL,
    "data" TEXT NOT NULL,
    "actor" TEXT NOT NULL,
    "hash" TEXT NOT NULL,

    PRIMARY KEY ("workspace_id", "seq")
);

-- CreateTable
CREATE TABLE "workspaces" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "name" TEXT NOT NULL,
    "is_default" BOOLEAN NOT NULL DEFAULT false,
    "policy_revision" TEXT NOT NULL DEFAULT '',
    "created_at" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "users" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "email" TEXT NOT NULL,
    "password_hash" TEXT,
    "is_instance_admin" BOOLEAN NOT NULL DEFAULT false,
    "created_at" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "memberships" (
    "workspace_id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "role" TEXT NOT NULL,
    "revision" TEXT NOT NULL,
    "created_at" DATETIME NOT NULL,

    PRIMARY KEY ("workspace_id", "user_id"),
    CONSTRAINT "memberships_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "memberships_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "sessions" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "user_id" TEXT NOT NULL,
    "token_hash" TEXT NOT NULL,
    "created_at" DATETIME NOT NULL,
    "expires_at" DATETIME NOT NULL,
    CONSTRAINT "sessions_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "credentials" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "user_id" TEXT,
    "agent_id" TEXT,
    "name" TEXT NOT NULL,
    "token_hash" TEXT NOT NULL,
    "scopes" TEXT,
    "created_at" DATETIME NOT NULL,
    "expires_at" DATETIME,
    "revoked_at" DATETIME,
    CONSTRAINT "credentials_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "credentials_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "credentials_agent_id_fkey" FOREIGN KEY ("agent_id") REFERENCES "agents" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "agents" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "slug" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "tags" TEXT NOT NULL,
    "capabilities" TEXT NOT NULL DEFAULT '[]',
    "scopes" TEXT NOT NULL,
    "scopes_revision" TEXT NOT NULL,
    "version" TEXT,
    "max_in_flight" INTEGER NOT NULL,
    "state" TEXT NOT NULL DEFAULT '{}',
    "last_seen_at" DATETIME,
    "created_at" DATETIME NOT NULL,
    CONSTRAINT "agents_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "agent_labels" (
    "workspace_id" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "agent_id" TEXT NOT NULL,

    PRIMARY KEY ("agent_id", "kind", "value"),
    CONSTRAINT "agent_labels_agent_id_fkey" FOREIGN KEY ("agent_id") REFERENCES "agents" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "agent_connections" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "agent_id" TEXT NOT NULL,
    "node_id" TEXT NOT NULL,
    "generation" INTEGER NOT NULL,
    CONSTRAINT "agent_connections_agent_id_fkey" FOREIGN KEY ("agent_id") REFERENCES "agents" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "policies" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "rules" TEXT NOT NULL,
    "created_at" DATETIME NOT NULL,
    "updated_at" DATETIME NOT NULL,
    CONSTRAINT "policies_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "commands" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "seq" BIGINT NOT NULL,
    "target_type" TEXT NOT NULL,
    "target_id" TEXT,
    "target_summary" TEXT NOT NULL,
    "command_type" TEXT NOT NULL,
    "fields_summary" TEXT NOT NULL,
    "label" TEXT,
    "correlation_id" TEXT NOT NULL,
    "priority" TEXT NOT NULL,
    "timeout_seconds" REAL NOT NULL,
    "execution_timeout_seconds" REAL,
    "reconnect_grace_seconds" REAL NOT NULL,
    "issued_at" DATETIME NOT NULL,
    "issued_by" TEXT NOT NULL,
    "principal_id" TEXT NOT NULL,
    "principal_kind" TEXT NOT NULL,
    "principal_role" TEXT,
    "idempotency_key" TEXT,
    "request_digest" TEXT,
    "origin_type" TEXT,
    "origin_id" TEXT,
    "policy_revision" TEXT NOT NULL,
    "approval_request_id" TEXT,
    "approval" TEXT,
    "vetoed_at_issue" BOOLEAN NOT NULL,
    "target_count" INTEGER NOT NULL,
    "status" TEXT NOT NULL,
    "outcome" TEXT,
    "reason" TEXT,
    "counts" TEXT NOT NULL,
    "arrivals" TEXT NOT NULL,
    "changes" TEXT,
    "resolved_at" DATETIME,
    "finished_at" DATETIME,
    "payload" TEXT NOT NULL
);

-- CreateTable
CREATE TABLE "agent_commands" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "command_id" TEXT NOT NULL,
    "command_seq" BIGINT NOT NULL,
    "agent_id" TEXT NOT NULL,
    "agent_slug" TEXT NOT NULL,
    "urgent" BOOLEAN NOT NULL,
    "status" TEXT NOT NULL,
    "held" BOOLEAN NOT NULL,
    "attempt" INTEGER NOT NULL,
    "connection_id" TEXT,
    "ack_deadline_at" DATETIME,
    "lease_expires_at" DATETIME,
    "execution_deadline_at" DATETIME,
    "grace_deadline_at" DATETIME,
    "deadline_at" DATETIME,
    "dispatched_at" DATETIME,
    "accepted_at" DATETIME,
    "cancel_requested_at" DATETIME,
    "completed_at" DATETIME,
    "notice_due" BOOLEAN NOT NULL,
    "applied_reports" TEXT NOT NULL,
    "previous_values" TEXT,
    "result_payload" TEXT,
    "error_payload" TEXT,
    "late_result" TEXT
);

-- CreateIndex
CREATE UNIQUE INDEX "users_email_key" ON "users"("email");

-- CreateIndex
CREATE INDEX "memberships_user_id_idx" ON "memberships"("user_id");

-- CreateIndex
CREATE UNIQUE INDEX "sessions_token_hash_key" ON "sessions"("token_hash");

-- CreateIndex
CREATE INDEX "sessions_user_id_idx" ON "sessions"("user_id");

-- CreateIndex
CREATE INDEX "sessions_expires_at_idx" ON "sessions"("expires_at");

-- CreateIndex
CREATE UNIQUE INDEX "credentials_token_hash_key" ON "credentials"("token_hash");

-- CreateIndex
CREATE INDEX "credentials_workspace_id_id_idx" ON "credentials"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "credentials_user_id_idx" ON "credentials"("user_id");

-- CreateIndex
CREATE INDEX "credentials_agent_id_idx" ON "credentials"("agent_id");

-- CreateIndex
CREATE UNIQUE INDEX "agents_workspace_id_slug_key" ON "agents"("workspace_id", "slug");

-- CreateIndex
CREATE INDEX "agent_labels_workspace_id_kind_value_idx" ON "agent_labels"("workspace_id", "kind", "value");

-- CreateIndex
CREATE INDEX "agent_connections_agent_id_idx" ON "agent_connections"("agent_id");

-- CreateIndex
CREATE INDEX "policies_workspace_id_id_idx" ON "policies"("workspace_id", "id");

-- CreateIndex
CREATE UNIQUE INDEX "commands_workspace_id_seq_key" ON "commands"("workspace_id", "seq");

-- CreateIndex
CREATE UNIQUE INDEX "commands_idempotency_key" ON "commands"("workspace_id", "idempotency_key") WHERE idempotency_key IS NOT NULL;

-- CreateIndex
CREATE INDEX "agent_commands_command_id_id_idx" ON "agent_commands"("command_id", "id");

-- CreateIndex
CREATE INDEX "agent_commands_agent_id_command_seq_idx" ON "agent_commands"("agent_id", "command_seq");

-- CreateIndex
CREATE INDEX "agent_commands_unfinished" ON "agent_commands"("agent_id", "status", "held", "urgent" DESC, "command_seq") WHERE completed_at IS NULL;

-- CreateIndex
CREATE INDEX "agent_commands_deadline" ON "agent_commands"("deadline_at") WHERE deadline_at IS NOT NULL;

-- CreateIndex
CREATE INDEX "agent_commands_notice_due" ON "agent_commands"("agent_id") WHERE notice_due;
