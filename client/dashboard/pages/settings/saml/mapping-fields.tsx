import type { SamlAttrMapping } from "../../../../../server/contract/saml.ts";
import { Checkbox, Field, Input } from "../../../kit/index.ts";

const LABELS = {
  email: "Email attribute",
  given_name: "Given name attribute",
  family_name: "Family name attribute",
  subject: "Subject attribute",
} as const;

export function MappingFields({
  value,
  onChange,
}: {
  value: SamlAttrMapping;
  onChange(value: SamlAttrMapping): void;
}) {
  return (
    <>
      <div className="columns">
        {(Object.keys(LABELS) as (keyof typeof LABELS)[]).map((key) => (
          <Field key={key} label={LABELS[key]}>
            <Input
              placeholder={key === "subject" ? "The NameID, or else the email" : "The usual names"}
              value={value[key] ?? ""}
              onChange={({ target }) => onChange({ ...value, [key]: target.value || undefined })}
            />
          </Field>
        ))}
      </div>
      <Checkbox
        label="Recognise people by their NameID"
        checked={value.name_id_as_subject !== false}
        onChange={({ target }) => onChange({ ...value, name_id_as_subject: target.checked })}
      />
    </>
  );
}
