import { useState } from "react";
import { ControlBusError } from "../../../../sdk/error.ts";
import type { IdentityProvider } from "../../../../sdk/index.ts";
import type { TabDefinition } from "../../../app/tabbed-page.tsx";
import { Button, Card, Confirm, Details, Empty, QueryState, Time } from "../../../kit/index.ts";
import { useAction, useLiveQuery } from "../../../live/index.ts";
import { ProviderDialog, TYPE_NAMES } from "../agent-identity/provider-dialog.tsx";
import { TokenCheck } from "../agent-identity/token-check.tsx";

export default {
  id: "agent-identity",
  label: "Agent identity",
  order: 22,
  role: "admin",
  component: AgentIdentity,
} satisfies TabDefinition;

function AgentIdentity() {
  const [dialog, setDialog] = useState<"edit" | "remove">();
  const close = () => setDialog(undefined);
  const query = useLiveQuery({
    key: ["identity-provider"],
    fetch: (client, call) =>
      client.identityProvider.get(call).catch((error: unknown) => {
        if (error instanceof ControlBusError && error.code === "not_found") return null;
        throw error;
      }),
    on: ["idp.*"],
  });
  const setUp = (
    <Button variant="primary" onClick={() => setDialog("edit")}>
      Set up a provider
    </Button>
  );
  const actions = (
    <>
      <Button onClick={() => setDialog("edit")}>Edit</Button>
      <Button onClick={() => setDialog("remove")}>Remove</Button>
    </>
  );
  return (
    <>
      <QueryState query={query}>
        {(current) =>
          current ? (
            <>
              <Card title="Identity provider" actions={actions}>
                <Settings provider={current} />
              </Card>
              <TokenCheck key={current.updated_at} />
            </>
          ) : (
            <Card>
              <Empty title="Agents use only their own tokens and keys" action={setUp}>
                Let them connect with a token from your OpenID Connect provider, or one that your webhook
                checks.
              </Empty>
            </Card>
          )
        }
      </QueryState>
      {dialog === "edit" && <ProviderDialog current={query.data ?? null} onClose={close} />}
      {dialog === "remove" && <Remove onClose={close} />}
    </>
  );
}

function Settings({ provider }: { provider: IdentityProvider }) {
  return (
    <Details
      items={{
        Type: TYPE_NAMES[provider.type],
        URL: provider.url ?? undefined,
        Issuer: provider.issuer ?? undefined,
        "Client id": provider.client_id ?? undefined,
        Algorithm: provider.algorithm ?? undefined,
        "Subject claim": provider.subject_claim ?? undefined,
        Secret: provider.has_secret ? "Stored" : undefined,
        Changed: <Time value={provider.updated_at} format="full" />,
      }}
    />
  );
}

function Remove({ onClose }: { onClose(): void }) {
  const remove = useAction((client) => client.identityProvider.delete(), { onSuccess: onClose });
  return (
    <Confirm
      title="Remove the identity provider?"
      confirmLabel="Remove provider"
      danger
      onConfirm={() => remove.run()}
      onClose={onClose}
      pending={remove.pending}
      error={remove.error}
    >
      <p>Agents that came in through it are disconnected at once, and no command reaches them.</p>
    </Confirm>
  );
}
