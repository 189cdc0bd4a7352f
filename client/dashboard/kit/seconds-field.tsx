import { Field, Input } from "./field.tsx";

interface SecondsFieldProps {
  label: string;
  /** What applies while it is empty. */
  placeholder: string;
  onChange(seconds: number | undefined): void;
}

export function SecondsField({ label, placeholder, onChange }: SecondsFieldProps) {
  return (
    <Field label={`${label} (seconds)`}>
      <Input
        type="number"
        step="any"
        placeholder={placeholder}
        onChange={({ target }) => onChange(target.value ? target.valueAsNumber : undefined)}
      />
    </Field>
  );
}
