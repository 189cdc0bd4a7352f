import { Link } from "wouter";
import type { ControlBusError } from "../../../../sdk/index.ts";
import { ErrorNotice, Notice } from "../../../kit/index.ts";
import { isInDoubt } from "./use-send.ts";

export function Refusal({ error }: { error: ControlBusError }) {
  if (error.code === "vetoed") {
    return (
      <Notice tone="danger" title="Vetoed by policy. Nothing was sent.">
        <div>{error.detail}</div>
        <Link href={`/commands/${error.problem.command_id}`}>See the record</Link>
      </Notice>
    );
  }
  if (!isInDoubt(error)) return <ErrorNotice title="Not sent" error={error} />;
  return (
    <Notice tone="danger" title="The server did not confirm this command">
      <div>It may have been sent. Sending it again unchanged is safe: it is issued only once.</div>
      <div>{error.detail}</div>
    </Notice>
  );
}
