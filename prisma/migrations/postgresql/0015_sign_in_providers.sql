-- DropIndex
DROP INDEX "users_email_key";

-- AlterTable
ALTER TABLE "users" ADD COLUMN     "realm" TEXT NOT NULL DEFAULT '',
ADD COLUMN     "workspace_id" TEXT;

-- AlterTable
ALTER TABLE "sessions" ADD COLUMN     "provider_id" TEXT,
ADD COLUMN     "provider_index" TEXT,
ADD COLUMN     "provider_subject" TEXT,
ADD COLUMN     "workspace_id" TEXT;

-- AlterTable
ALTER TABLE "credentials" ADD COLUMN     "confined" BOOLEAN;

-- CreateTable
CREATE TABLE "identities" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "provider_id" TEXT NOT NULL,
    "provider_kind" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "email" TEXT NOT NULL,
    "name" TEXT,
    "linked" BOOLEAN NOT NULL,
    "created_at" TIMESTAMP(3) NOT NULL,
    "last_used_at" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "identities_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "saml_providers" (
    "id" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "entity_id" TEXT NOT NULL,
    "sso_url" TEXT NOT NULL,
    "slo_url" TEXT,
    "x509_cert_pem" TEXT NOT NULL,
    "name_id_format" TEXT NOT NULL,
    "attr_mapping" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "allow_idp_initiated" BOOLEAN NOT NULL,
    "default_role" TEXT,
    "max_role" TEXT NOT NULL,
    "created_at" TIMESTAMP(3) NOT NULL,
    "updated_at" TIMESTAMP(3) NOT NULL,
    "last_used_at" TIMESTAMP(3),
    "deleted_at" TIMESTAMP(3),

    CONSTRAINT "saml_providers_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "spent_saml_ids" (
    "hash" TEXT NOT NULL,
    "workspace_id" TEXT NOT NULL,
    "expires_at" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "spent_saml_ids_pkey" PRIMARY KEY ("hash")
);

-- CreateIndex
CREATE INDEX "identities_workspace_id_id_idx" ON "identities"("workspace_id", "id");

-- CreateIndex
CREATE UNIQUE INDEX "identities_provider_id_subject_key" ON "identities"("provider_id", "subject");

-- CreateIndex
CREATE INDEX "saml_providers_workspace_id_id_idx" ON "saml_providers"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "spent_saml_ids_workspace_id_expires_at_idx" ON "spent_saml_ids"("workspace_id", "expires_at");

-- CreateIndex
CREATE UNIQUE INDEX "users_email_realm_key" ON "users"("email", "realm");
