-- CreateIndex
CREATE INDEX "commands_by_agent" ON "commands"("workspace_id", "principal_id", "seq") WHERE (principal_kind = 'agent');

-- AddForeignKey
ALTER TABLE "trust_pairs" ADD CONSTRAINT "trust_pairs_requester_id_fkey" FOREIGN KEY ("requester_id") REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "trust_pairs" ADD CONSTRAINT "trust_pairs_peer_id_fkey" FOREIGN KEY ("peer_id") REFERENCES "agents"("id") ON DELETE CASCADE ON UPDATE CASCADE;
