import { type ReactNode, useState } from "react";
import type { FleetSettings } from "../../../../sdk/index.ts";
import { Button, Card, type Column, Confirm, humanize, Table } from "../../../kit/index.ts";
import { type Action, useAction, useCan } from "../../../live/index.ts";
import { editList } from "./list-edit.ts";

type ListName = "thresholds" | "event_rules" | "zones" | "geofences";

export interface EditorProps<Item> {
  /** Null for a new one. */
  item: Item | null;
  save: Action<Item, unknown>;
  onClose(): void;
}

interface SettingsListProps<Item> {
  list: ListName;
  items: readonly Item[];
  nameOf(item: Item): string;
  columns: Column<Item>[];
  empty: ReactNode;
  /** What removing one leads to. */
  consequence: string;
  editor(props: EditorProps<Item>): ReactNode;
}

/** One of the settings' lists, whose items are added, edited and removed one at a time. */
export function SettingsList<Item extends FleetSettings[ListName][number]>({
  list,
  items,
  nameOf,
  columns,
  empty,
  consequence,
  editor,
}: SettingsListProps<Item>) {
  const canEdit = useCan("admin");
  const [task, setTask] = useState<{ item: Item | null; removing?: boolean }>();
  const save = useAction(
    async (client, after: Item | null) => {
      const current = (await client.fleetSettings.get())[list] as Item[];
      return client.fleetSettings.update({ [list]: editList(current, task?.item ?? null, after) });
    },
    { onSuccess: () => setTask(undefined) },
  );
  function close() {
    setTask(undefined);
    save.reset();
  }

  const noun = list.slice(0, -1).replace("_", " ");
  const actions: Column<Item> = {
    header: "Actions",
    hideHeader: true,
    width: 96,
    align: "end",
    cell: (item) => (
      <>
        <Button
          variant="ghost"
          size="sm"
          icon="edit"
          aria-label={`Edit ${nameOf(item)}`}
          onClick={() => setTask({ item })}
        />
        <Button
          variant="ghost"
          size="sm"
          icon="trash"
          aria-label={`Remove ${nameOf(item)}`}
          onClick={() => setTask({ item, removing: true })}
        />
      </>
    ),
  };
  return (
    <Card
      title={humanize(list)}
      flush
      actions={
        canEdit && (
          <Button size="sm" icon="plus" onClick={() => setTask({ item: null })}>
            Add {noun}
          </Button>
        )
      }
    >
      {items.length === 0 ? (
        empty
      ) : (
        <Table
          label={humanize(list)}
          columns={canEdit ? [...columns, actions] : columns}
          rows={items}
          rowKey={(item) => items.indexOf(item)}
          maxHeight={400}
        />
      )}
      {task && !task.removing && editor({ item: task.item, save, onClose: close })}
      {task?.item && task.removing && (
        <Confirm
          title={`Remove ${nameOf(task.item)}?`}
          confirmLabel={`Remove ${noun}`}
          danger
          onConfirm={() => save.run(null)}
          onClose={close}
          pending={save.pending}
          error={save.error}
        >
          <p>{consequence}</p>
        </Confirm>
      )}
    </Card>
  );
}
