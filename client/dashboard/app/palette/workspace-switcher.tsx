import { navigate } from "wouter/use-browser-location";
import { humanize } from "../../kit/index.ts";
import { useMe } from "../../live/index.ts";
import { workspaceBase } from "../address.ts";
import { useWorkspaces } from "../use-workspaces.ts";
import { type Choice, Chooser } from "./chooser.tsx";
import { search } from "./search.ts";

const SHOWN = 50;

export function useWorkspaceChoices(): Choice[] {
  const { workspace_id: openId } = useMe();
  return useWorkspaces().map(({ id, name, role }) => ({
    id,
    label: name,
    icon: id === openId ? "check" : "chevron-right",
    hint: id === openId ? "This workspace" : `Workspace · ${humanize(role ?? "owner")}`,
    choose: () => navigate(`${workspaceBase(id)}/`),
  }));
}

export function WorkspaceSwitcher({ onClose }: { onClose(): void }) {
  const choices = useWorkspaceChoices();
  return (
    <Chooser
      title="Switch workspace"
      placeholder="Search workspaces"
      choicesFor={(query) => search(choices, query, ({ label }) => label, SHOWN)}
      onClose={onClose}
    />
  );
}
