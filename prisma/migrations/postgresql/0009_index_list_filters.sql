-- CreateIndex
CREATE INDEX "commands_not_acked" ON "commands"("workspace_id", "status", "seq") WHERE (status = 'pending' OR status = 'failed' OR status = 'timeout');

-- CreateIndex
CREATE INDEX "commands_not_succeeded" ON "commands"("workspace_id", "outcome", "seq") WHERE (outcome = 'partial' OR outcome = 'cancelled' OR outcome = 'failed');

-- CreateIndex
CREATE INDEX "commands_urgent" ON "commands"("workspace_id", "priority", "seq") WHERE (priority = 'urgent');

-- CreateIndex
CREATE INDEX "commands_correlated" ON "commands"("workspace_id", "correlation_id", "seq") WHERE (NOT correlation_id = id);

-- CreateIndex
CREATE INDEX "commands_workspace_id_command_type_seq_idx" ON "commands"("workspace_id", "command_type", "seq");

-- CreateIndex
CREATE INDEX "agent_commands_not_succeeded" ON "agent_commands"("agent_id", "status", "command_seq") WHERE (status = 'failed' OR status = 'cancelled' OR status = 'timed_out');
