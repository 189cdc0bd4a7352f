import { useLocation } from "wouter";
import { type AgentEntry, useAgents } from "../../live/index.ts";
import { holdsRole, useMe } from "../../live/workspace.ts";
import { ACTIONS, NAV } from "../registry.ts";
import { signOut } from "../sign-out.ts";
import { useOtherTheme } from "../theme.ts";
import { type Choice, Chooser } from "./chooser.tsx";
import { search } from "./search.ts";
import { useWorkspaceChoices } from "./workspace-switcher.tsx";

const SHOWN = 40;
const SHOWN_AGENTS = 8;

export function Palette({ onClose }: { onClose(): void }) {
  const me = useMe();
  const [, navigate] = useLocation();
  const { agents } = useAgents();
  const workspaces = useWorkspaceChoices();
  const other = useOtherTheme();
  const linkTo = (path: string, label: string) => ({
    id: encodeURIComponent(path + label),
    label,
    choose: () => navigate(path),
  });

  const fixed: (Choice & { keywords?: string })[] = [
    ...NAV.filter(({ role }) => holdsRole(me, role)).map(({ path, label, icon, shortcut }) => ({
      ...linkTo(path, label),
      icon,
      hint: shortcut && `g ${shortcut}`,
    })),
    ...ACTIONS.filter(({ role }) => holdsRole(me, role)).map(({ path, label, keywords }) => ({
      ...linkTo(path, label),
      icon: "bolt" as const,
      keywords,
    })),
    { id: "theme", label: other.label, icon: other.theme === "dark" ? "moon" : "sun", choose: other.apply },
    { id: "sign-out", label: "Sign out", icon: "sign-out", keywords: "log out", choose: signOut },
  ];

  const open = ({ id, slug, name, online }: AgentEntry): Choice => ({
    ...linkTo(`/agents/${id}`, name),
    icon: "fleet",
    hint: `${slug} · ${online ? "online" : "offline"}`,
  });
  const command = ({ id, name }: AgentEntry): Choice => ({
    ...linkTo(`/commands/new?agent=${id}`, `Send a command to ${name}`),
    icon: "send",
  });

  function choicesFor(query: string): Choice[] {
    if (!query.trim()) return fixed;
    const found = search(agents, query, ({ slug, name }) => `${slug} ${name}`, SHOWN_AGENTS);
    return [
      ...search(fixed, query, ({ label, keywords = "" }) => `${label} ${keywords}`, SHOWN),
      ...found.map(open),
      ...(holdsRole(me, "member") ? found.slice(0, 1).map(command) : []),
      ...search(workspaces, query, ({ label }) => label, SHOWN),
    ];
  }

  return (
    <Chooser
      title="Jump to"
      placeholder="Search pages, agents and actions"
      choicesFor={choicesFor}
      onClose={onClose}
    />
  );
}
