-- AlterTable
ALTER TABLE "commands" ADD COLUMN "next_wave_at" DATETIME;
ALTER TABLE "commands" ADD COLUMN "open_wave" INTEGER;
ALTER TABLE "commands" ADD COLUMN "rollout" TEXT;

-- AlterTable
ALTER TABLE "agent_commands" ADD COLUMN "wave" INTEGER;

-- CreateIndex
CREATE INDEX "commands_next_wave" ON "commands"("next_wave_at") WHERE next_wave_at IS NOT NULL;
