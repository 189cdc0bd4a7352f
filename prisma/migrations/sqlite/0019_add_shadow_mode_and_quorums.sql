-- AlterTable
ALTER TABLE "approval_requests" ADD COLUMN "approvals" TEXT;
ALTER TABLE "approval_requests" ADD COLUMN "quorums" TEXT;

-- RedefineTables
CREATE TABLE "new_policies" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "mode" TEXT NOT NULL DEFAULT 'enforce',
    "rules" TEXT NOT NULL,
    "created_at" DATETIME NOT NULL,
    "updated_at" DATETIME NOT NULL,
    CONSTRAINT "policies_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);
INSERT INTO "new_policies" ("created_at", "enabled", "id", "name", "rules", "updated_at", "workspace_id") SELECT "created_at", "enabled", "id", "name", "rules", "updated_at", "workspace_id" FROM "policies";
DROP TABLE "policies";
ALTER TABLE "new_policies" RENAME TO "policies";
CREATE INDEX "policies_workspace_id_id_idx" ON "policies"("workspace_id", "id");
