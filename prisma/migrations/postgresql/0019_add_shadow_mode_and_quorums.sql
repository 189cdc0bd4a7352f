-- AlterTable
ALTER TABLE "policies" ADD COLUMN     "mode" TEXT NOT NULL DEFAULT 'enforce';

-- AlterTable
ALTER TABLE "approval_requests" ADD COLUMN     "approvals" TEXT,
ADD COLUMN     "quorums" TEXT;
