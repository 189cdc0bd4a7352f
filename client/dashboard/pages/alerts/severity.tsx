import type { AlertSeverity } from "../../../sdk/index.ts";
import { Badge, humanize, Icon, toneOf } from "../../kit/index.ts";

export function Severity({ severity }: { severity: AlertSeverity }) {
  return (
    <Badge tone={toneOf(severity)}>
      {severity === "critical" && <Icon name="alert" size={12} />}
      {humanize(severity)}
    </Badge>
  );
}
