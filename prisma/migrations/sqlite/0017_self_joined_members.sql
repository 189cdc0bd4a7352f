-- RedefineTables
CREATE TABLE "new_memberships" (
    "workspace_id" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "role" TEXT NOT NULL,
    "revision" TEXT NOT NULL,
    "self_joined" BOOLEAN NOT NULL DEFAULT false,
    "created_at" DATETIME NOT NULL,

    PRIMARY KEY ("workspace_id", "user_id"),
    CONSTRAINT "memberships_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "memberships_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);
INSERT INTO "new_memberships" ("created_at", "revision", "role", "user_id", "workspace_id") SELECT "created_at", "revision", "role", "user_id", "workspace_id" FROM "memberships";
DROP TABLE "memberships";
ALTER TABLE "new_memberships" RENAME TO "memberships";
CREATE INDEX "memberships_user_id_idx" ON "memberships"("user_id");
