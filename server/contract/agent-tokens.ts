import { z } from "zod";
import { presentedToken } from "./identity-provider.ts";
import { text, uuid } from "./primitives.ts";

export const assertion = text(4096).describe("A JWT that the agent signed with its Ed25519 key");

export const agentTokenRequest = z.strictObject({
  assertion: assertion.optional(),
  token: presentedToken.optional().describe("Instead: a token from the workspace's identity provider"),
  workspace_id: uuid.optional().describe("Required with `token`"),
});
export type AgentTokenRequest = z.input<typeof agentTokenRequest>;

export const agentToken = z.object({
  access_token: z.string(),
  expires_in: z.int(),
  workspace_id: uuid,
  service_agent_id: uuid,
  credential_id: uuid,
});
export type AgentToken = z.infer<typeof agentToken>;
