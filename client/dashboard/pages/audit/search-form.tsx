import { type ChangeEvent, type FormEvent, useEffect, useState } from "react";
import { Button, Field, Input, useMedia } from "../../kit/index.ts";
import type { Filters } from "./search.ts";

const TYPES =
  "command agent approval_request policy fleet_alert mission ota_update robot trace replay member credential session"
    .split(" ")
    .map((family) => `${family}.*`)
    .concat("command.issued", "command.vetoed", "command.failed", "command.timed_out");

/** An instant as a `datetime-local` box spells it. */
function localTime(iso: string | undefined): string {
  const time = new Date(iso ?? Number.NaN);
  if (Number.isNaN(time.getTime())) return "";
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

function instant(local: string | undefined): string {
  return new Date(local || Number.NaN).toJSON() ?? "";
}

function typed(filters: Filters): Filters {
  return { ...filters, since: localTime(filters.since), until: localTime(filters.until) };
}

export function SearchForm({
  filters,
  onSearch,
}: {
  filters: Filters;
  onSearch: (filters: Filters) => void;
}) {
  const [values, setValues] = useState(() => typed(filters));
  useEffect(() => setValues(typed(filters)), [filters]);
  const phone = useMedia("(max-width: 720px)");
  const [unfolded, setUnfolded] = useState(Object.keys(filters).some((name) => name !== "text"));

  const bind = (name: keyof Filters) => ({
    value: values[name] ?? "",
    autoCapitalize: "off",
    onChange: ({ target }: ChangeEvent<HTMLInputElement>) => setValues({ ...values, [name]: target.value }),
  });
  function submit(event: FormEvent) {
    event.preventDefault();
    onSearch({ ...values, since: instant(values.since), until: instant(values.until) });
  }

  return (
    <form className="log-search" onSubmit={submit}>
      <Field label="Text">
        <Input type="search" placeholder="Anywhere in the event" maxLength={200} {...bind("text")} />
      </Field>
      {(!phone || unfolded) && (
        <>
          <Field label="Type">
            <Input list="event-types" placeholder="command.*" {...bind("type")} />
          </Field>
          <Field label="Actor">
            <Input placeholder="Email, slug or system" {...bind("actor")} />
          </Field>
          <Field label="Agent">
            <Input placeholder="Slug or id" {...bind("agent")} />
          </Field>
          <Field label="Command">
            <Input placeholder="Id" {...bind("command")} />
          </Field>
          <Field label="From">
            <Input type="datetime-local" step="any" {...bind("since")} />
          </Field>
          <Field label="Until">
            <Input type="datetime-local" step="any" {...bind("until")} />
          </Field>
        </>
      )}
      <div className="row">
        <Button type="submit" variant="primary" icon="search">
          Search
        </Button>
        {Object.keys(filters).length > 0 && <Button onClick={() => onSearch({})}>Clear</Button>}
        {phone && (
          <Button variant="ghost" aria-expanded={unfolded} onClick={() => setUnfolded(!unfolded)}>
            Filters
          </Button>
        )}
      </div>
      <datalist id="event-types">
        {TYPES.map((type) => (
          <option key={type} value={type} />
        ))}
      </datalist>
    </form>
  );
}
