-- CreateTable
CREATE TABLE "live_nodes" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "beats" INTEGER NOT NULL
);

-- CreateIndex
CREATE INDEX "agent_connections_node_id_idx" ON "agent_connections"("node_id");
