import { useState } from "react";
import type { SamlProvider } from "../../../../sdk/index.ts";
import type { TabDefinition } from "../../../app/tabbed-page.tsx";
import { Badge, Button, Card, type Column, Empty, QueryState, Table, Time } from "../../../kit/index.ts";
import { everyItem, useLiveQuery } from "../../../live/index.ts";
import { DeleteProvider, ProviderAddresses } from "../saml/provider-dialogs.tsx";
import { ProviderForm } from "../saml/provider-form.tsx";

export default {
  id: "saml",
  label: "SAML",
  order: 24,
  role: "admin",
  component: Saml,
} satisfies TabDefinition;

type Open =
  { dialog: "form"; provider?: SamlProvider } | { dialog: "addresses" | "delete"; provider: SamlProvider };

function Saml() {
  const providers = useLiveQuery({
    key: ["saml-providers"],
    fetch: (client, call) => everyItem(client.samlProviders.list({}, call)),
    on: ["saml_provider.*", "session.created"],
  });
  const [open, setOpen] = useState<Open>();
  const close = () => setOpen(undefined);

  const columns: Column<SamlProvider>[] = [
    {
      header: "Name",
      cell: (provider) => (
        <Button
          size="sm"
          variant="ghost"
          title="Addresses for the identity provider"
          onClick={() => setOpen({ dialog: "addresses", provider })}
        >
          {provider.name}
        </Button>
      ),
    },
    {
      header: "Entity ID",
      hideOnPhone: true,
      cell: ({ entity_id }) => <span className="mono">{entity_id}</span>,
    },
    {
      header: "Status",
      width: 96,
      cell: ({ enabled }) => (enabled ? <Badge tone="ok">Enabled</Badge> : <Badge>Disabled</Badge>),
    },
    {
      header: "Last used",
      width: 110,
      hideOnPhone: true,
      cell: ({ last_used_at }) => (last_used_at ? <Time value={last_used_at} /> : "Never"),
    },
    {
      header: "Actions",
      hideHeader: true,
      width: 140,
      align: "end",
      cell: (provider) => (
        <>
          {provider.enabled && (
            <a
              className="button"
              data-size="sm"
              data-variant="ghost"
              href={provider.sp.start_url}
              target="_blank"
              rel="noreferrer"
              title="Sign in through it in a new tab. That replaces this session."
              aria-label={`Test ${provider.name}`}
            >
              Test
            </a>
          )}
          <Button
            size="sm"
            variant="ghost"
            icon="edit"
            title="Edit"
            aria-label={`Edit ${provider.name}`}
            onClick={() => setOpen({ dialog: "form", provider })}
          />
          <Button
            size="sm"
            variant="ghost"
            icon="trash"
            title="Delete"
            aria-label={`Delete ${provider.name}`}
            onClick={() => setOpen({ dialog: "delete", provider })}
          />
        </>
      ),
    },
  ];

  return (
    <>
      <Card
        flush
        title="SAML identity providers"
        actions={
          <Button variant="primary" icon="plus" onClick={() => setOpen({ dialog: "form" })}>
            Add IdP
          </Button>
        }
      >
        <QueryState
          query={providers}
          empty={<Empty title="No providers">Add one to give it a button on the sign-in page.</Empty>}
        >
          {(rows) => <Table label="SAML providers" columns={columns} rows={rows} rowKey={({ id }) => id} />}
        </QueryState>
      </Card>
      {open?.dialog === "form" && (
        <ProviderForm
          provider={open.provider}
          onSaved={(provider) => setOpen(open.provider ? undefined : { dialog: "addresses", provider })}
          onClose={close}
        />
      )}
      {open?.dialog === "addresses" && <ProviderAddresses provider={open.provider} onClose={close} />}
      {open?.dialog === "delete" && <DeleteProvider provider={open.provider} onClose={close} />}
    </>
  );
}
