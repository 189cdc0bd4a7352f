-- AlterTable
ALTER TABLE "commands" ADD COLUMN "not_before" DATETIME;
ALTER TABLE "commands" ADD COLUMN "release_at" DATETIME;

-- CreateTable
CREATE TABLE "schedules" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "name" TEXT,
    "cron" TEXT NOT NULL,
    "timezone" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "author_id" TEXT NOT NULL,
    "author_name" TEXT NOT NULL,
    "author_proof" TEXT NOT NULL,
    "next_run_at" DATETIME,
    "last_due_at" DATETIME,
    "last_run" TEXT,
    "created_at" DATETIME NOT NULL,
    "updated_at" DATETIME NOT NULL,
    "command" TEXT NOT NULL
);

-- CreateIndex
CREATE INDEX "schedules_workspace_id_id_idx" ON "schedules"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "schedules_next_run_at_idx" ON "schedules"("next_run_at");

-- CreateIndex
CREATE INDEX "commands_release" ON "commands"("release_at") WHERE release_at IS NOT NULL;
