-- CreateTable
CREATE TABLE "audit_exports" (
    "workspace_id" TEXT NOT NULL,
    "reader_id" TEXT NOT NULL,
    "format" TEXT NOT NULL,
    "endpoint" TEXT NOT NULL,
    "token" TEXT,
    "enabled" BOOLEAN NOT NULL,
    "batch" BOOLEAN NOT NULL,
    "framing" TEXT,
    "updated_at" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "audit_exports_pkey" PRIMARY KEY ("workspace_id")
);
