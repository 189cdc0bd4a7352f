-- CreateTable
CREATE TABLE "approval_requests" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "title" TEXT NOT NULL,
    "status" TEXT NOT NULL,
    "requester_id" TEXT NOT NULL,
    "requester_kind" TEXT NOT NULL,
    "requester_name" TEXT NOT NULL,
    "command_id" TEXT,
    "policy_id" TEXT,
    "reason" TEXT,
    "decided_by" TEXT,
    "comment" TEXT,
    "created_at" TIMESTAMP(3) NOT NULL,
    "expires_at" TIMESTAMP(3) NOT NULL,
    "decided_at" TIMESTAMP(3),
    "command" TEXT,
    "details" TEXT,

    CONSTRAINT "approval_requests_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "approval_requests_workspace_id_id_idx" ON "approval_requests"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "approval_requests_workspace_id_status_id_idx" ON "approval_requests"("workspace_id", "status", "id");

-- CreateIndex
CREATE INDEX "approval_requests_status_expires_at_idx" ON "approval_requests"("status", "expires_at");

-- CreateIndex
CREATE INDEX "approval_requests_command_id_idx" ON "approval_requests"("command_id");
