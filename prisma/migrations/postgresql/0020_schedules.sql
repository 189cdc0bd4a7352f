-- AlterTable
ALTER TABLE "commands" ADD COLUMN     "not_before" TIMESTAMP(3),
ADD COLUMN     "release_at" TIMESTAMP(3);

-- CreateTable
CREATE TABLE "schedules" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "name" TEXT,
    "cron" TEXT NOT NULL,
    "timezone" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "author_id" TEXT NOT NULL,
    "author_name" TEXT NOT NULL,
    "author_proof" TEXT NOT NULL,
    "next_run_at" TIMESTAMP(3),
    "last_due_at" TIMESTAMP(3),
    "last_run" TEXT,
    "created_at" TIMESTAMP(3) NOT NULL,
    "updated_at" TIMESTAMP(3) NOT NULL,
    "command" TEXT NOT NULL,

    CONSTRAINT "schedules_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "schedules_workspace_id_id_idx" ON "schedules"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "schedules_next_run_at_idx" ON "schedules"("next_run_at");

-- CreateIndex
CREATE INDEX "commands_release" ON "commands"("release_at") WHERE (release_at IS NOT NULL);
