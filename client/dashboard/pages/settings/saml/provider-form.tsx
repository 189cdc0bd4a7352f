import { type ChangeEvent, useState } from "react";
import type { SamlSettings } from "../../../../../server/contract/saml.ts";
import {
  certificateBodies,
  certificateText,
  isProviderUrl,
  NAME_ID_FORMATS,
} from "../../../../../server/contract/saml-rules.ts";
import type { SamlProvider } from "../../../../sdk/index.ts";
import { Checkbox, Confirm, Field, humanize, Input, Select, Textarea, toast } from "../../../kit/index.ts";
import { useAction } from "../../../live/index.ts";
import { MappingFields } from "./mapping-fields.tsx";

const BLANK: SamlSettings = {
  name: "",
  entity_id: "",
  sso_url: "",
  slo_url: null,
  x509_cert_pem: "",
  name_id_format: NAME_ID_FORMATS.emailAddress,
  attr_mapping: {},
  enabled: true,
  allow_idp_initiated: false,
  default_role: "viewer",
};
const NOT_HTTPS = "Use an https address.";
const MAX_FILE_BYTES = 32_768;

function settingsOf(provider: SamlSettings): SamlSettings {
  return Object.fromEntries(Object.entries(provider).filter(([key]) => key in BLANK)) as SamlSettings;
}

function faultsOf({ sso_url, slo_url, x509_cert_pem }: SamlSettings) {
  return {
    sso: !isProviderUrl(sso_url) && NOT_HTTPS,
    slo: slo_url !== null && !isProviderUrl(slo_url) && NOT_HTTPS,
    certificate: certificateBodies(x509_cert_pem).length === 0 && "This is not a certificate in PEM form.",
  };
}

interface FormProps {
  provider?: SamlProvider;
  onSaved(provider: SamlProvider): void;
  onClose(): void;
}

export function ProviderForm({ provider, onSaved, onClose }: FormProps) {
  const [values, setValues] = useState(() => settingsOf(provider ?? BLANK));
  const [tried, setTried] = useState(false);
  const save = useAction(
    ({ samlProviders }) =>
      provider ? samlProviders.update(provider.id, values) : samlProviders.create(values),
    {
      onSuccess(saved) {
        toast("Provider saved");
        onSaved(saved);
      },
    },
  );
  const faults = faultsOf(values);
  const set = (change: Partial<SamlSettings>) => setValues((current) => ({ ...current, ...change }));
  const bind = (
    key: Exclude<keyof SamlSettings, "attr_mapping" | "enabled" | "allow_idp_initiated">,
    empty: "" | null = "",
  ) => ({
    value: values[key] ?? "",
    onChange: ({ target }: { target: { value: string } }) => set({ [key]: target.value || empty }),
  });

  async function upload({ target }: ChangeEvent<HTMLInputElement>) {
    const file = target.files?.[0];
    if (!file) return;
    try {
      if (file.size > MAX_FILE_BYTES) throw new RangeError();
      set({ x509_cert_pem: certificateText(new Uint8Array(await file.arrayBuffer())) });
    } catch {
      set({ x509_cert_pem: "" });
      setTried(true);
    }
  }

  function submit() {
    setTried(true);
    if (!Object.values(faults).some(Boolean)) save.run();
  }

  return (
    <Confirm
      wide
      title={provider ? `Edit ${provider.name}` : "Add an identity provider"}
      confirmLabel="Save"
      pending={save.pending}
      error={save.error}
      onConfirm={submit}
      onClose={onClose}
    >
      <div className="columns">
        <Field label="Name">
          <Input required placeholder="Shown on the sign-in page" {...bind("name")} />
        </Field>
        <Field label="Entity ID">
          <Input required {...bind("entity_id")} />
        </Field>
        <Field label="SSO URL" error={tried && faults.sso}>
          <Input required inputMode="url" {...bind("sso_url")} />
        </Field>
        <Field label="SLO URL (optional)" error={tried && faults.slo}>
          <Input inputMode="url" {...bind("slo_url", null)} />
        </Field>
      </div>
      <Field label="Signing certificate" error={tried && faults.certificate}>
        <Textarea mono required placeholder="-----BEGIN CERTIFICATE-----" {...bind("x509_cert_pem")} />
      </Field>
      <Field label="Or upload it">
        <Input type="file" accept=".crt,.cer,.cert,.pem,.der" onChange={upload} />
      </Field>
      <div className="columns">
        <Field label="NameID format">
          <Select {...bind("name_id_format")}>
            {Object.entries(NAME_ID_FORMATS).map(([name, format]) => (
              <option key={name} value={format}>
                {name}
              </option>
            ))}
          </Select>
        </Field>
        <Field label="Role of newcomers">
          <Select {...bind("default_role", null)}>
            {["viewer", "member", "admin"].map((role) => (
              <option key={role} value={role}>
                {humanize(role)}
              </option>
            ))}
            <option value="">None, unless the directory gives one</option>
          </Select>
        </Field>
      </div>
      <MappingFields value={values.attr_mapping} onChange={(attr_mapping) => set({ attr_mapping })} />
      <Checkbox
        label="Accept sign-ins that start at the provider"
        checked={values.allow_idp_initiated}
        onChange={({ target }) => set({ allow_idp_initiated: target.checked })}
      />
      <Checkbox
        label="Enabled"
        checked={values.enabled}
        onChange={({ target }) => set({ enabled: target.checked })}
      />
    </Confirm>
  );
}
