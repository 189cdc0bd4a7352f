-- CreateTable
CREATE TABLE "live_nodes" (
    "id" TEXT NOT NULL,
    "beats" INTEGER NOT NULL,

    CONSTRAINT "live_nodes_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "agent_connections_node_id_idx" ON "agent_connections"("node_id");
