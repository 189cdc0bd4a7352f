import type { SamlProvider } from "../../../../sdk/index.ts";
import { Confirm, CopyButton, Details, Dialog, humanize, toast } from "../../../kit/index.ts";
import { useAction } from "../../../live/index.ts";

interface ProviderProps {
  provider: SamlProvider;
  onClose: () => void;
}

const copyable = (text: string, name: string) => (
  <>
    <span className="mono">{text}</span> <CopyButton text={text} label={`Copy the ${name}`} />
  </>
);

export function ProviderAddresses({
  provider: { name, sp, certificates, max_role },
  onClose,
}: ProviderProps) {
  return (
    <Dialog wide title={`Set up ${name}`} onClose={onClose}>
      <div className="stack">
        <p>Give the identity provider the metadata URL, or enter the other three there by hand.</p>
        <Details
          items={{
            "Metadata URL": copyable(sp.metadata_url, "metadata URL"),
            "Entity ID": copyable(sp.entity_id, "entity ID"),
            "ACS URL": copyable(sp.acs_url, "ACS URL"),
            "Logout URL": copyable(sp.slo_url, "logout URL"),
            Trusts: certificates
              .map(({ subject, expires_at }) => `${subject}, until ${expires_at.slice(0, 10)}`)
              .join("; "),
            "Highest role": humanize(max_role),
          }}
        />
      </div>
    </Dialog>
  );
}

export function DeleteProvider({ provider, onClose }: ProviderProps) {
  const remove = useAction((client) => client.samlProviders.delete(provider.id), {
    onSuccess() {
      toast("Provider deleted");
      onClose();
    },
  });
  return (
    <Confirm
      title={`Delete ${provider.name}?`}
      confirmLabel="Delete"
      danger
      pending={remove.pending}
      error={remove.error}
      onConfirm={() => remove.run()}
      onClose={onClose}
    >
      <p>
        Nobody can sign in through it again. Its members keep their sessions and tokens until you remove them.
      </p>
    </Confirm>
  );
}
