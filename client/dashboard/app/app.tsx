import { Suspense, useState } from "react";
import { Redirect, Route, Router, Switch } from "wouter";
import { usePathname } from "wouter/use-browser-location";
import { createClient } from "../../sdk/index.ts";
import { LiveWorkspace } from "../live/live-workspace.tsx";
import { workspaceBase, workspaceIn } from "./address.ts";
import { ROUTES } from "./registry.ts";
import { useSession } from "./use-session.ts";

export function App() {
  const workspaceId = workspaceIn(usePathname());
  return <Entrance key={workspaceId} workspaceId={workspaceId} />;
}

function Entrance({ workspaceId }: { workspaceId: string | undefined }) {
  const [client] = useState(() =>
    createClient({ url: location.origin, workspaceId, reconnect: { maxMs: 3000 } }),
  );
  const [session, recheck] = useSession(client);
  if (session.state !== "open") return null;
  const base = workspaceBase(session.me.workspace_id);
  if (!workspaceId) return <Redirect to={base + location.pathname + location.search} replace />;
  return (
    <Router base={base}>
      <LiveWorkspace client={client} me={session.me} recheck={recheck}>
        <main>
          <Suspense>
            <Switch>
              {ROUTES.map(({ path, component: Component }) => (
                <Route key={path} path={path}>
                  <Component />
                </Route>
              ))}
            </Switch>
          </Suspense>
        </main>
      </LiveWorkspace>
    </Router>
  );
}
