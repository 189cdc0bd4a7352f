-- CreateTable
CREATE TABLE "audit_exports" (
    "workspace_id" TEXT NOT NULL PRIMARY KEY,
    "reader_id" TEXT NOT NULL,
    "format" TEXT NOT NULL,
    "endpoint" TEXT NOT NULL,
    "token" TEXT,
    "enabled" BOOLEAN NOT NULL,
    "batch" BOOLEAN NOT NULL,
    "framing" TEXT,
    "updated_at" DATETIME NOT NULL
);
