-- AlterTable
ALTER TABLE "memberships" ADD COLUMN     "self_joined" BOOLEAN NOT NULL DEFAULT false;
