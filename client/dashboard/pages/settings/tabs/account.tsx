import { type ChangeEvent, type FormEvent, useState } from "react";
import type { TabDefinition } from "../../../app/tabbed-page.tsx";
import { Button, Card, Details, ErrorNotice, Field, humanize, Input, toast } from "../../../kit/index.ts";
import { useAction, useMe } from "../../../live/index.ts";
import { LinkedProviders } from "../linked-providers.tsx";

export default {
  id: "account",
  label: "Account",
  order: 90,
  component: Account,
} satisfies TabDefinition;

const EMPTY = { current_password: "", password: "", repeated: "" };

function Account() {
  const { principal, role } = useMe();
  const [values, setValues] = useState(EMPTY);
  const [tried, setTried] = useState(false);
  const { repeated, ...passwords } = values;
  const change = useAction((client) => client.sessions.changePassword(passwords), {
    onSuccess() {
      setValues(EMPTY);
      setTried(false);
      toast("Password changed");
    },
  });
  const differ = repeated !== values.password;
  const bind = (name: keyof typeof EMPTY) => ({
    type: "password",
    required: true,
    value: values[name],
    onChange: ({ target }: ChangeEvent<HTMLInputElement>) => setValues({ ...values, [name]: target.value }),
  });
  function submit(event: FormEvent) {
    event.preventDefault();
    setTried(true);
    if (!differ) change.run();
  }

  return (
    <div className="settings-narrow stack">
      <Card>
        <Details items={{ Email: principal.name, "Role in this workspace": role && humanize(role) }} />
      </Card>
      <LinkedProviders />
      <Card title="Password">
        <form className="stack" onSubmit={submit}>
          <input hidden readOnly autoComplete="username" value={principal.name} />
          <Field label="Current password">
            <Input autoComplete="current-password" {...bind("current_password")} />
          </Field>
          <Field label="New password" hint="At least 8 characters.">
            <Input autoComplete="new-password" minLength={8} {...bind("password")} />
          </Field>
          <Field label="Repeat it" error={tried && differ && "The two passwords differ."}>
            <Input autoComplete="new-password" {...bind("repeated")} />
          </Field>
          <ErrorNotice error={change.error} />
          <div className="row">
            <Button type="submit" variant="primary" pending={change.pending}>
              Change password
            </Button>
            <span className="muted small">Ends your other sessions. Your tokens stay valid.</span>
          </div>
        </form>
      </Card>
    </div>
  );
}
