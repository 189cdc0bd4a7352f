import type { Context } from "../../platform/context.ts";
import type { OtaPort } from "./port.ts";
import { otaRoutes, type Ports } from "./routes.ts";
import { followUpdate, install, ORIGIN } from "./updates.ts";

export function mountOta(context: Context, ports: Ports): OtaPort {
  ports.commands.follow(ORIGIN, followUpdate);
  otaRoutes(context, ports);
  return { install: (tx, order) => install(tx, ports.commands, order) };
}
