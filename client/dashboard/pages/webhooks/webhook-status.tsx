import type { Webhook } from "../../../sdk/index.ts";
import { StatusBadge } from "../../kit/index.ts";

const BADGES = {
  ok: { status: "ok", label: "Healthy" },
  failing: { status: "failed", label: "Failing" },
  disabled: { status: "disabled" },
};

export function WebhookStatus({ webhook }: { webhook: Webhook }) {
  return <StatusBadge {...BADGES[webhook.status]} />;
}
