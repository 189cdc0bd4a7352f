-- AlterTable
ALTER TABLE "sessions" ADD COLUMN "provider_id" TEXT;
ALTER TABLE "sessions" ADD COLUMN "provider_index" TEXT;
ALTER TABLE "sessions" ADD COLUMN "provider_subject" TEXT;
ALTER TABLE "sessions" ADD COLUMN "workspace_id" TEXT;

-- AlterTable
ALTER TABLE "credentials" ADD COLUMN "confined" BOOLEAN;

-- CreateTable
CREATE TABLE "identities" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "provider_id" TEXT NOT NULL,
    "provider_kind" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "user_id" TEXT NOT NULL,
    "email" TEXT NOT NULL,
    "name" TEXT,
    "linked" BOOLEAN NOT NULL,
    "created_at" DATETIME NOT NULL,
    "last_used_at" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "saml_providers" (
    "id" TEXT NOT NULL PRIMARY KEY,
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
    "created_at" DATETIME NOT NULL,
    "updated_at" DATETIME NOT NULL,
    "last_used_at" DATETIME,
    "deleted_at" DATETIME
);

-- CreateTable
CREATE TABLE "spent_saml_ids" (
    "hash" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "expires_at" DATETIME NOT NULL
);

-- AlterTable
ALTER TABLE "users" ADD COLUMN "realm" TEXT NOT NULL DEFAULT '';
ALTER TABLE "users" ADD COLUMN "workspace_id" TEXT;
DROP INDEX "users_email_key";
CREATE UNIQUE INDEX "users_email_realm_key" ON "users"("email", "realm");

-- CreateIndex
CREATE INDEX "identities_workspace_id_id_idx" ON "identities"("workspace_id", "id");

-- CreateIndex
CREATE UNIQUE INDEX "identities_provider_id_subject_key" ON "identities"("provider_id", "subject");

-- CreateIndex
CREATE INDEX "saml_providers_workspace_id_id_idx" ON "saml_providers"("workspace_id", "id");

-- CreateIndex
CREATE INDEX "spent_saml_ids_workspace_id_expires_at_idx" ON "spent_saml_ids"("workspace_id", "expires_at");
