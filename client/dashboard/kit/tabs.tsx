import type { KeyboardEvent, ReactNode } from "react";
import { formatNumber } from "./format.ts";
import { Badge } from "./status.tsx";

interface TabsProps<Id extends string> {
  label: string;
  tabs: readonly { id: Id; label: string; count?: number }[];
  value: string;
  onChange: (id: Id) => void;
  /** The chosen tab's panel. */
  children?: ReactNode;
}

export function Tabs<Id extends string>({ label, tabs, value, onChange, children }: TabsProps<Id>) {
  const chosen = Math.max(
    0,
    tabs.findIndex((tab) => tab.id === value),
  );
  function move(event: KeyboardEvent<HTMLElement>) {
    const wanted = { ArrowLeft: chosen - 1, ArrowRight: chosen + 1, Home: 0, End: -1 }[event.key];
    if (wanted === undefined) return;
    event.preventDefault();
    const index = (wanted + tabs.length) % tabs.length;
    event.currentTarget.querySelectorAll("button")[index]?.focus();
    if (tabs[index]) onChange(tabs[index].id);
  }
  return (
    <>
      <div className="tabs" role="tablist" aria-label={label} onKeyDown={move}>
        {tabs.map((tab, index) => (
          <button
            key={tab.id}
            type="button"
            role="tab"
            aria-selected={index === chosen}
            tabIndex={index === chosen ? 0 : -1}
            onClick={() => onChange(tab.id)}
          >
            {tab.label}
            {tab.count !== undefined && <Badge>{formatNumber(tab.count)}</Badge>}
          </button>
        ))}
      </div>
      {children && (
        <div className="stack" role="tabpanel" aria-label={tabs[chosen]?.label}>
          {children}
        </div>
      )}
    </>
  );
}
