-- CreateTable
CREATE TABLE "directory_entries" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "external_id" TEXT NOT NULL,
    "id_key" TEXT NOT NULL,
    "display_name" TEXT,
    "email" TEXT,
    "group_names" TEXT NOT NULL,
    "role" TEXT,
    "disabled" BOOLEAN NOT NULL,

    CONSTRAINT "directory_entries_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "directory_syncs" (
    "workspace_id" TEXT NOT NULL,
    "synced_at" TIMESTAMP(3) NOT NULL,
    "synced_by" TEXT NOT NULL,
    "tally" TEXT NOT NULL,

    CONSTRAINT "directory_syncs_pkey" PRIMARY KEY ("workspace_id")
);

-- CreateIndex
CREATE INDEX "directory_entries_workspace_id_email_idx" ON "directory_entries"("workspace_id", "email");

-- CreateIndex
CREATE UNIQUE INDEX "directory_entries_workspace_id_id_key_key" ON "directory_entries"("workspace_id", "id_key");

-- AddForeignKey
ALTER TABLE "directory_entries" ADD CONSTRAINT "directory_entries_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "directory_syncs" ADD CONSTRAINT "directory_syncs_workspace_id_fkey" FOREIGN KEY ("workspace_id") REFERENCES "workspaces"("id") ON DELETE CASCADE ON UPDATE CASCADE;
