-- CreateTable
CREATE TABLE "used_assertions" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "expires_at" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "identity_providers" (
    "workspace_id" TEXT NOT NULL PRIMARY KEY,
    "settings" TEXT NOT NULL,
    "secret" TEXT,
    "revision" TEXT NOT NULL,
    "updated_at" DATETIME NOT NULL
);

-- RedefineTables
CREATE TABLE "new_credentials" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "user_id" TEXT,
    "agent_id" TEXT,
    "name" TEXT NOT NULL,
    "kind" TEXT NOT NULL DEFAULT 'token',
    "public_key" TEXT,
    "replaced_by" TEXT,
    "token_hash" TEXT NOT NULL,
    "scopes" TEXT,
    "created_at" DATETIME NOT NULL,
    "expires_at" DATETIME,
    "revoked_at" DATETIME,
    CONSTRAINT "credentials_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "credentials_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "credentials_agent_id_fkey" FOREIGN KEY ("agent_id") REFERENCES "agents" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);
INSERT INTO "new_credentials" ("agent_id", "created_at", "expires_at", "id", "name", "revoked_at", "scopes", "token_hash", "user_id", "workspace_id") SELECT "agent_id", "created_at", "expires_at", "id", "name", "revoked_at", "scopes", "token_hash", "user_id", "workspace_id" FROM "credentials";
DROP TABLE "credentials";
ALTER TABLE "new_credentials" RENAME TO "credentials";
CREATE UNIQUE INDEX "credentials_token_hash_key" ON "credentials"("token_hash");
CREATE INDEX "credentials_workspace_id_id_idx" ON "credentials"("workspace_id", "id");
CREATE INDEX "credentials_user_id_idx" ON "credentials"("user_id");
CREATE INDEX "credentials_agent_id_idx" ON "credentials"("agent_id");
CREATE TABLE "new_agents" (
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
    "external_id" TEXT,
    "external_key" TEXT,
    "ephemeral" BOOLEAN NOT NULL DEFAULT false,
    "last_seen_at" DATETIME,
    "created_at" DATETIME NOT NULL,
    CONSTRAINT "agents_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);
INSERT INTO "new_agents" ("capabilities", "created_at", "id", "kind", "last_seen_at", "max_in_flight", "name", "scopes", "scopes_revision", "slug", "state", "tags", "version", "workspace_id") SELECT "capabilities", "created_at", "id", "kind", "last_seen_at", "max_in_flight", "name", "scopes", "scopes_revision", "slug", "state", "tags", "version", "workspace_id" FROM "agents";
DROP TABLE "agents";
ALTER TABLE "new_agents" RENAME TO "agents";
CREATE INDEX "agents_ephemeral" ON "agents"("created_at") WHERE ephemeral;
CREATE UNIQUE INDEX "agents_workspace_id_slug_key" ON "agents"("workspace_id", "slug");
CREATE UNIQUE INDEX "agents_workspace_id_external_key_key" ON "agents"("workspace_id", "external_key");

-- CreateIndex
CREATE INDEX "used_assertions_expires_at_idx" ON "used_assertions"("expires_at");
