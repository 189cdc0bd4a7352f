-- CreateTable
CREATE TABLE "oidc_providers" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "workspace_id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "issuer" TEXT NOT NULL,
    "client_id" TEXT NOT NULL,
    "client_secret" TEXT,
    "client_auth" TEXT NOT NULL,
    "scopes" TEXT NOT NULL,
    "allowed_domains" TEXT NOT NULL,
    "trust_unverified_email" BOOLEAN NOT NULL,
    "default_role" TEXT,
    "max_role" TEXT NOT NULL,
    "enabled" BOOLEAN NOT NULL,
    "created_at" DATETIME NOT NULL,
    "updated_at" DATETIME NOT NULL
);

-- CreateIndex
CREATE INDEX "oidc_providers_workspace_id_id_idx" ON "oidc_providers"("workspace_id", "id");
