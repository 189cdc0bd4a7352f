import { z } from "zod";
import { unavailable } from "../problem.ts";
import type { Api } from "./api.ts";

const status = z.object({ status: z.literal("ok") });

export function healthRoutes(server: Api, isReady: () => Promise<boolean>): void {
  server.get(
    "/healthz",
    {
      config: { access: "public" },
      schema: { tags: ["Health"], summary: "Whether the process runs", response: { 200: status } },
    },
    () => ({ status: "ok" as const }),
  );
  server.get(
    "/readyz",
    {
      config: { access: "public" },
      schema: { tags: ["Health"], summary: "Whether it can take work", response: { 200: status } },
    },
    async () => {
      if (!(await isReady()))
        throw unavailable("The database is not available, or the server is shutting down");
      return { status: "ok" as const };
    },
  );
}
