import type { Context } from "../../platform/context.ts";
import type { PolicyPort } from "./port.ts";
import { policyRoutes } from "./routes.ts";
import { createRuleCache } from "./rule-cache.ts";

export function mountPolicies(context: Context): PolicyPort {
  policyRoutes(context);
  return createRuleCache();
}
