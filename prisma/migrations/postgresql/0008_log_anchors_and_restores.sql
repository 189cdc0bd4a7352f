-- CreateTable
CREATE TABLE "log_anchors" (
    "workspace_id" TEXT NOT NULL,
    "seq" BIGINT NOT NULL,
    "hash" TEXT NOT NULL,

    CONSTRAINT "log_anchors_pkey" PRIMARY KEY ("workspace_id")
);

-- CreateTable
CREATE TABLE "pending_restores" (
    "workspace_id" TEXT NOT NULL,
    "seq" BIGINT NOT NULL,

    CONSTRAINT "pending_restores_pkey" PRIMARY KEY ("workspace_id")
);
