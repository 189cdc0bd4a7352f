import { Badge, Button, Card, ErrorNotice } from "../../kit/index.ts";
import { everyItem, useAction, useLiveQuery, useMe } from "../../live/index.ts";

/** The workspace's sign-in providers, and whether each signs this account in. */
export function LinkedProviders() {
  const { principal, workspace_id } = useMe();
  const { data: rows = [], error } = useLiveQuery({
    key: ["linked-providers"],
    async fetch({ identities }, call) {
      const [providers, own] = await Promise.all([
        identities.providers(call),
        everyItem(identities.list({ user_id: principal.id }, call)),
      ]);
      return providers
        .filter((provider) => provider.workspace_id === workspace_id)
        .map((provider) => ({
          ...provider,
          identity: own.find(({ provider_id }) => provider_id === provider.id),
        }));
    },
    on: ["identity.*", "saml_provider.*", "oidc_provider.*"],
  });
  const link = useAction(
    (client, provider_id: string) => client.identities.startLink({ provider_id, relay: location.pathname }),
    { onSuccess: ({ path }) => location.assign(path) },
  );
  const unlink = useAction((client, id: string) => client.identities.unlink(id));
  if (rows.length === 0) return <ErrorNotice error={error} />;

  return (
    <Card title="Sign-in providers">
      <div className="stack">
        <p className="muted small">A provider that you link signs you in to this workspace only.</p>
        {rows.map(({ id, name, identity }) => (
          <div key={id} className="row">
            <span>{name}</span>
            {identity && <Badge tone="ok">{identity.email}</Badge>}
            {identity?.linked && (
              <Button
                size="sm"
                aria-label={`Unlink ${name}`}
                pending={unlink.pending}
                onClick={() => unlink.run(identity.id)}
              >
                Unlink
              </Button>
            )}
            {!identity && (
              <Button
                size="sm"
                aria-label={`Link ${name}`}
                pending={link.pending}
                onClick={() => link.run(id)}
              >
                Link
              </Button>
            )}
          </div>
        ))}
        <ErrorNotice error={link.error ?? unlink.error} />
      </div>
    </Card>
  );
}
