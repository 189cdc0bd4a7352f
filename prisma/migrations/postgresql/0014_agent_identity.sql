-- AlterTable
ALTER TABLE "credentials" ADD COLUMN     "kind" TEXT NOT NULL DEFAULT 'token',
ADD COLUMN     "public_key" TEXT,
ADD COLUMN     "replaced_by" TEXT;

-- AlterTable
ALTER TABLE "agents" ADD COLUMN     "ephemeral" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "external_id" TEXT,
ADD COLUMN     "external_key" TEXT;

-- CreateTable
CREATE TABLE "used_assertions" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "expires_at" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "used_assertions_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "identity_providers" (
    "workspace_id" TEXT NOT NULL,
    "settings" TEXT NOT NULL,
    "secret" TEXT,
    "revision" TEXT NOT NULL,
    "updated_at" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "identity_providers_pkey" PRIMARY KEY ("workspace_id")
);

-- CreateIndex
CREATE INDEX "used_assertions_expires_at_idx" ON "used_assertions"("expires_at");

-- CreateIndex
CREATE INDEX "agents_ephemeral" ON "agents"("created_at") WHERE (ephemeral);

-- CreateIndex
CREATE UNIQUE INDEX "agents_workspace_id_external_key_key" ON "agents"("workspace_id", "external_key");
