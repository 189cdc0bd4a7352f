-- CreateTable
CREATE TABLE "trust_pairs" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "requester_id" TEXT NOT NULL,
    "peer_id" TEXT NOT NULL,
    "reason" TEXT,
    "created_at" DATETIME NOT NULL,
    "accepted_at" DATETIME
);

-- RedefineTables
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
    "public" BOOLEAN NOT NULL DEFAULT false,
    "last_seen_at" DATETIME,
    "created_at" DATETIME NOT NULL,
    CONSTRAINT "agents_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);
INSERT INTO "new_agents" ("capabilities", "created_at", "ephemeral", "external_id", "external_key", "id", "kind", "last_seen_at", "max_in_flight", "name", "scopes", "scopes_revision", "slug", "state", "tags", "version", "workspace_id") SELECT "capabilities", "created_at", "ephemeral", "external_id", "external_key", "id", "kind", "last_seen_at", "max_in_flight", "name", "scopes", "scopes_revision", "slug", "state", "tags", "version", "workspace_id" FROM "agents";
DROP TABLE "agents";
ALTER TABLE "new_agents" RENAME TO "agents";
CREATE INDEX "agents_ephemeral" ON "agents"("created_at") WHERE ephemeral;
CREATE UNIQUE INDEX "agents_workspace_id_slug_key" ON "agents"("workspace_id", "slug");
CREATE UNIQUE INDEX "agents_workspace_id_external_key_key" ON "agents"("workspace_id", "external_key");

-- CreateIndex
CREATE INDEX "trust_pairs_peer_id_idx" ON "trust_pairs"("peer_id");

-- CreateIndex
CREATE INDEX "trust_pairs_workspace_id_id_idx" ON "trust_pairs"("workspace_id", "id");

-- CreateIndex
CREATE UNIQUE INDEX "trust_pairs_requester_id_peer_id_key" ON "trust_pairs"("requester_id", "peer_id");
