-- CreateTable
CREATE TABLE "rule_breaches" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "rule" TEXT NOT NULL,
    "agent_id" TEXT,
    "ends_at" DATETIME
);

-- CreateIndex
CREATE INDEX "rule_breaches_workspace_id_agent_id_idx" ON "rule_breaches"("workspace_id", "agent_id");

-- CreateIndex
CREATE INDEX "rule_breaches_ends_at_idx" ON "rule_breaches"("ends_at");
