import { z } from "zod";
import { text } from "./primitives.ts";

const JOIN_RULES = ["invite_only", "token", "open"] as const;
export const joinRule = z.enum(JOIN_RULES);
export type JoinRule = z.infer<typeof joinRule>;

const fields = {
  max_members: z.int().min(0).max(1_000_000).describe("Operators and agents together; 0 for no limit"),
  allowed_ports: z.array(z.int().min(1).max(65_535)).max(100).describe("Empty for every port"),
  description: text(256, 0),
};

export const workspacePolicy = z.object(fields).meta({ id: "WorkspacePolicy" });
export type WorkspacePolicy = z.infer<typeof workspacePolicy>;
export const workspacePolicyChange = z.strictObject(fields).partial();
export type WorkspacePolicyChange = z.infer<typeof workspacePolicyChange>;
