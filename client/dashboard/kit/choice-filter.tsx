import type { ReactNode } from "react";
import { useSearchParam } from "../live/index.ts";
import { Field, Select } from "./field.tsx";
import { humanize } from "./format.ts";

/**
 * A filter kept in the address: its value, and the select that sets it. An unknown value filters nothing.
 *
 * @example const [status, statusFilter] = useChoiceFilter("status", ["running", "ok"]);
 */
export function useChoiceFilter<const Choice extends string>(
  param: string,
  choices: readonly Choice[],
): [Choice | undefined, ReactNode] {
  const [given, set] = useSearchParam(param);
  const value = choices.find((choice) => choice === given);
  return [
    value,
    <Field key={param} label={humanize(param)} hideLabel>
      <Select value={value ?? ""} onChange={({ target }) => set(target.value)}>
        <option value="">Any {param}</option>
        {choices.map((choice) => (
          <option key={choice} value={choice}>
            {humanize(choice)}
          </option>
        ))}
      </Select>
    </Field>,
  ];
}
