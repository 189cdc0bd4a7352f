-- AlterTable
ALTER TABLE "commands" ADD COLUMN     "next_wave_at" TIMESTAMP(3),
ADD COLUMN     "open_wave" INTEGER,
ADD COLUMN     "rollout" TEXT;

-- AlterTable
ALTER TABLE "agent_commands" ADD COLUMN     "wave" INTEGER;

-- CreateIndex
CREATE INDEX "commands_next_wave" ON "commands"("next_wave_at") WHERE (next_wave_at IS NOT NULL);
