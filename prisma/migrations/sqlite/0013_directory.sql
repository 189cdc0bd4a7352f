-- CreateTable
CREATE TABLE "directory_entries" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "external_id" TEXT NOT NULL,
    "id_key" TEXT NOT NULL,
    "display_name" TEXT,
    "email" TEXT,
    "group_names" TEXT NOT NULL,
    "role" TEXT,
    "disabled" BOOLEAN NOT NULL,
    CONSTRAINT "directory_entries_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateTable
CREATE TABLE "directory_syncs" (
    "workspace_id" TEXT NOT NULL PRIMARY KEY,
    "synced_at" DATETIME NOT NULL,
    "synced_by" TEXT NOT NULL,
    "tally" TEXT NOT NULL,
    CONSTRAINT "directory_syncs_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces" ("id") ON DELETE CASCADE ON UPDATE CASCADE
);

-- CreateIndex
CREATE INDEX "directory_entries_workspace_id_email_idx" ON "directory_entries"("workspace_id", "email");

-- CreateIndex
CREATE UNIQUE INDEX "directory_entries_workspace_id_id_key_key" ON "directory_entries"("workspace_id", "id_key");
