import { useState } from "react";
import type { OidcProvider } from "../../../../sdk/index.ts";
import type { TabDefinition } from "../../../app/tabbed-page.tsx";
import {
  Button,
  Card,
  Code,
  Confirm,
  Details,
  Empty,
  ErrorNotice,
  humanize,
  QueryState,
  StatusBadge,
} from "../../../kit/index.ts";
import { everyItem, useAction, useLiveQuery } from "../../../live/index.ts";
import { OidcDialog } from "../oidc-dialog.tsx";

export default {
  id: "oidc",
  label: "OIDC",
  order: 27,
  role: "admin",
  component: OidcProviders,
} satisfies TabDefinition;

function OidcProviders() {
  const [adding, setAdding] = useState(false);
  const query = useLiveQuery({
    key: ["oidc-providers"],
    fetch: (client, call) => everyItem(client.oidcProviders.list({}, call)),
    on: ["oidc_provider.*"],
  });
  const add = (
    <Button variant="primary" icon="plus" onClick={() => setAdding(true)}>
      Add provider
    </Button>
  );
  const empty = (
    <Card>
      <Empty title="No OpenID Connect provider" action={add}>
        Let operators sign in with the account that they have at your organisation.
      </Empty>
    </Card>
  );
  return (
    <>
      <QueryState query={query} empty={empty}>
        {(providers) => (
          <div className="stack">
            {providers.map((provider) => (
              <ProviderCard key={provider.id} provider={provider} />
            ))}
            <div>{add}</div>
          </div>
        )}
      </QueryState>
      {adding && <OidcDialog onClose={() => setAdding(false)} />}
    </>
  );
}

function ProviderCard({ provider }: { provider: OidcProvider }) {
  const { id, name, enabled, default_role } = provider;
  const [dialog, setDialog] = useState<"edit" | "disable" | "delete">();
  const close = () => setDialog(undefined);
  const enable = useAction((client) => client.oidcProviders.update(id, { enabled: true }));
  const actions = (
    <>
      <Button size="sm" onClick={() => setDialog("edit")}>
        Edit
      </Button>
      <Button
        size="sm"
        pending={enable.pending}
        onClick={() => (enabled ? setDialog("disable") : enable.run())}
      >
        {enabled ? "Disable" : "Enable"}
      </Button>
      <Button size="sm" onClick={() => setDialog("delete")}>
        Delete
      </Button>
    </>
  );
  return (
    <Card title={name} actions={actions}>
      <div className="stack">
        <ErrorNotice error={enable.error} />
        <Details
          items={{
            Status: <StatusBadge status={enabled ? "enabled" : "disabled"} />,
            Issuer: provider.issuer,
            "Client id": provider.client_id,
            "Email domains": provider.allowed_domains.join(", ") || "Any",
            Newcomers: default_role ? humanize(default_role) : "Turned away",
            "Signs in owners": provider.max_role === "owner" ? "Yes" : "Not until an owner saves it",
          }}
        />
        <p className="muted small">Register this redirect URI with the provider:</p>
        <Code text={provider.redirect_uri} label="redirect URI" />
      </div>
      {dialog === "edit" && <OidcDialog current={provider} onClose={close} />}
      {dialog && dialog !== "edit" && (
        <Withdraw provider={provider} forGood={dialog === "delete"} onClose={close} />
      )}
    </Card>
  );
}

function Withdraw({
  provider,
  forGood,
  onClose,
}: {
  provider: OidcProvider;
  forGood: boolean;
  onClose(): void;
}) {
  const verb = forGood ? "Delete" : "Disable";
  const withdraw = useAction<void, unknown>(
    ({ oidcProviders }) =>
      forGood ? oidcProviders.delete(provider.id) : oidcProviders.update(provider.id, { enabled: false }),
    { onSuccess: onClose },
  );
  return (
    <Confirm
      danger
      title={`${verb} ${provider.name}?`}
      confirmLabel={`${verb} provider`}
      onConfirm={withdraw.run}
      onClose={onClose}
      pending={withdraw.pending}
      error={withdraw.error}
    >
      <p>
        Everyone who signed in through it is signed out.
        {forGood && " The accounts that it opened can never sign in again."} Their access tokens work until
        you remove them as members.
      </p>
    </Confirm>
  );
}
