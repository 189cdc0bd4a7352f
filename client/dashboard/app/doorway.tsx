import { type ReactNode, useEffect } from "react";
import logo from "./logo.svg";

/** The layout of everything that comes before a workspace. */
export function Doorway({ title, children }: { title: string; children: ReactNode }) {
  useEffect(() => {
    document.title = `${title} · ControlBus`;
  }, [title]);
  return (
    <main className="doorway">
      <div className="brand">
        <img src={logo} alt="" width={32} height={32} />
        ControlBus
      </div>
      <div className="card stack">
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}
