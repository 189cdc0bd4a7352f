import { type ChangeEvent, useState } from "react";
import type { IdentityProvider } from "../../../../sdk/index.ts";
import { Confirm, Field, Input, Notice, Select } from "../../../kit/index.ts";
import { useAction } from "../../../live/index.ts";

export const TYPE_NAMES: Record<IdentityProvider["type"], string> = {
  oidc: "OpenID Connect",
  entra_id: "Microsoft Entra ID",
  webhook: "Webhook",
};

export function ProviderDialog({ current, onClose }: { current: IdentityProvider | null; onClose(): void }) {
  const [draft, setDraft] = useState({
    type: current?.type ?? "oidc",
    url: current?.url ?? "",
    issuer: current?.issuer ?? "",
    client_id: current?.client_id ?? "",
    algorithm: current?.algorithm ?? "RS256",
    subject_claim: current?.subject_claim ?? "sub",
    secret: "",
  });
  const bind = (key: keyof typeof draft) => ({
    value: draft[key],
    onChange: ({ target }: ChangeEvent<HTMLInputElement | HTMLSelectElement>) =>
      setDraft({ ...draft, [key]: target.value }),
  });
  const isWebhook = draft.type === "webhook";
  const isShared = !isWebhook && draft.algorithm === "HS256";
  const takesSecret = isWebhook || isShared;
  const save = useAction(
    (client) =>
      client.identityProvider.set({
        type: draft.type,
        url: isShared ? null : draft.url.trim(),
        secret: (takesSecret && draft.secret.trim()) || undefined,
        ...(!isWebhook && {
          issuer: draft.issuer.trim() || null,
          client_id: draft.client_id.trim(),
          algorithm: draft.algorithm,
          subject_claim: draft.subject_claim.trim(),
        }),
      }),
    { onSuccess: onClose },
  );

  return (
    <Confirm
      title="Identity provider"
      confirmLabel="Save"
      onConfirm={() => save.run()}
      onClose={onClose}
      pending={save.pending}
      error={save.error}
    >
      {current && <Notice tone="warn">A change makes the agents that came in through it reconnect.</Notice>}
      <Field label="Type">
        <Select {...bind("type")}>
          {Object.entries(TYPE_NAMES).map(([value, name]) => (
            <option key={value} value={value}>
              {name}
            </option>
          ))}
        </Select>
      </Field>
      {!isShared && (
        <Field
          label="URL"
          hint={
            isWebhook ? "It is sent each token to check." : "The issuer, its discovery document or its JWKS."
          }
        >
          <Input required type="url" maxLength={2000} {...bind("url")} />
        </Field>
      )}
      {!isWebhook && (
        <>
          <Field label="Client id" hint="The audience that tokens must name.">
            <Input required maxLength={500} {...bind("client_id")} />
          </Field>
          <Field label="Algorithm">
            <Select {...bind("algorithm")}>
              <option>RS256</option>
              <option>ES256</option>
              <option>HS256</option>
            </Select>
          </Field>
          <Field label="Issuer" hint="Needed unless a discovery document names it.">
            <Input required={isShared} maxLength={2000} {...bind("issuer")} />
          </Field>
          <Field label="Subject claim" hint="It must equal an agent's external id.">
            <Input required maxLength={200} {...bind("subject_claim")} />
          </Field>
        </>
      )}
      {takesSecret && (
        <Field
          label="Secret"
          hint={
            current?.has_secret
              ? "Leave it empty to keep the stored one for the same host."
              : "At least 32 characters. It is never shown again."
          }
        >
          <Input type="password" autoComplete="new-password" {...bind("secret")} />
        </Field>
      )}
    </Confirm>
  );
}
