-- AlterTable
ALTER TABLE "agents" ADD COLUMN     "public" BOOLEAN NOT NULL DEFAULT false;

-- CreateTable
CREATE TABLE "trust_pairs" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "requester_id" TEXT NOT NULL,
    "peer_id" TEXT NOT NULL,
    "reason" TEXT,
    "created_at" TIMESTAMP(3) NOT NULL,
    "accepted_at" TIMESTAMP(3),

    CONSTRAINT "trust_pairs_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "trust_pairs_peer_id_idx" ON "trust_pairs"("peer_id");

-- CreateIndex
CREATE INDEX "trust_pairs_workspace_id_id_idx" ON "trust_pairs"("workspace_id", "id");

-- CreateIndex
CREATE UNIQUE INDEX "trust_pairs_requester_id_peer_id_key" ON "trust_pairs"("requester_id", "peer_id");
