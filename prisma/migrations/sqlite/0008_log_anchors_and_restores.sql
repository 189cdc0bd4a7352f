-- CreateTable
CREATE TABLE "log_anchors" (
    "workspace_id" TEXT NOT NULL PRIMARY KEY,
    "seq" BIGINT NOT NULL,
    "hash" TEXT NOT NULL
);

-- CreateTable
CREATE TABLE "pending_restores" (
    "workspace_id" TEXT NOT NULL PRIMARY KEY,
    "seq" BIGINT NOT NULL
);
