-- AlterTable
ALTER TABLE "workspaces" ADD COLUMN     "freeze_state" TEXT;

-- AlterTable
ALTER TABLE "commands" ADD COLUMN     "revert_of" TEXT;

-- AlterTable
ALTER TABLE "agent_commands" ADD COLUMN     "own_payload" TEXT,
ADD COLUMN     "replaces" TEXT;
