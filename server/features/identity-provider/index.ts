import type { Context } from "../../platform/context.ts";
import type { AccessPort } from "../access/port.ts";
import type { AgentCredentials } from "../agents/port.ts";
import type { IdentityProviderPort } from "./port.ts";
import { identityProviderRoutes } from "./routes.ts";
import { createSettings } from "./settings.ts";
import { createVerify, findVouchedAgent } from "./verify.ts";

export function mountIdentityProvider(
  context: Context,
  access: AccessPort,
  credentials: AgentCredentials,
): IdentityProviderPort {
  const provider = {
    ...createSettings(context, credentials),
    verify: createVerify(context),
    findAgent: findVouchedAgent,
  };
  identityProviderRoutes(context, access, provider);
  return provider;
}
