import { type FormEvent, useState } from "react";
import type { TokenValidation } from "../../../../sdk/index.ts";
import { Button, Card, ErrorNotice, Field, Json, Notice, shortId, Textarea } from "../../../kit/index.ts";
import { useAction, useAgents } from "../../../live/index.ts";

export function TokenCheck() {
  const [token, setToken] = useState("");
  const check = useAction((client) => client.identityProvider.validateToken(token.trim()));
  function submit(event: FormEvent) {
    event.preventDefault();
    check.run();
  }
  return (
    <Card title="Check a token">
      <form className="stack" onSubmit={submit}>
        <Field label="Token">
          <Textarea required mono value={token} onChange={({ target }) => setToken(target.value)} />
        </Field>
        <div className="row">
          <Button type="submit" pending={check.pending}>
            Check
          </Button>
        </div>
        <ErrorNotice error={check.error} />
        {check.data && <Verdict result={check.data} />}
      </form>
    </Card>
  );
}

function Verdict({
  result: { valid, error, claims, external_id, service_agent_id: id },
}: {
  result: TokenValidation;
}) {
  const agents = useAgents().byId;
  if (!valid) return <Notice tone="warn">{error}</Notice>;
  return (
    <>
      {id ? (
        <Notice tone="ok">Valid for {agents.get(id)?.slug ?? shortId(id)}.</Notice>
      ) : (
        <Notice tone="warn">Valid, but no agent has the external id {external_id}.</Notice>
      )}
      <Json value={claims} />
    </>
  );
}
