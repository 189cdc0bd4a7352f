-- RedefineTables
CREATE TABLE "new_trust_pairs" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "requester_id" TEXT NOT NULL,
    "peer_id" TEXT NOT NULL,
    "reason" TEXT,
    "created_at" DATETIME NOT NULL,
    "accepted_at" DATETIME,
    CONSTRAINT "trust_pairs_requester_id_fkey" FOREIGN KEY ("requester_id") REFERENCES "agents" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "trust_pairs_peer_id_fkey" FOREIGN KEY ("peer_id") REFERENCES "agents" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);
INSERT INTO "new_trust_pairs" ("accepted_at", "created_at", "id", "peer_id", "reason", "requester_id", "workspace_id") SELECT "accepted_at", "created_at", "id", "peer_id", "reason", "requester_id", "workspace_id" FROM "trust_pairs";
DROP TABLE "trust_pairs";
ALTER TABLE "new_trust_pairs" RENAME TO "trust_pairs";
CREATE INDEX "trust_pairs_peer_id_idx" ON "trust_pairs"("peer_id");
CREATE INDEX "trust_pairs_workspace_id_id_idx" ON "trust_pairs"("workspace_id", "id");
CREATE UNIQUE INDEX "trust_pairs_requester_id_peer_id_key" ON "trust_pairs"("requester_id", "peer_id");

-- CreateIndex
CREATE INDEX "commands_by_agent" ON "commands"("workspace_id", "principal_id", "seq") WHERE principal_kind = 'agent';
