-- CreateIndex
CREATE INDEX "traces_id_idx" ON "traces"("id");

-- CreateIndex
CREATE INDEX "replays_id_idx" ON "replays"("id");
