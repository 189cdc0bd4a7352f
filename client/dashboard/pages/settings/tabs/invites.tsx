import type { TabDefinition } from "../../../app/tabbed-page.tsx";
import { JoinTokens } from "../membership/join-tokens.tsx";
import { SentInvites } from "../membership/sent-invites.tsx";

export default {
  id: "invites",
  label: "Invites",
  order: 12,
  role: "admin",
  component: Invites,
} satisfies TabDefinition;

function Invites() {
  return (
    <div className="stack">
      <SentInvites />
      <JoinTokens />
    </div>
  );
}
