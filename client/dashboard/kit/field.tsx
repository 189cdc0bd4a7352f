import { type ComponentProps, createContext, type ReactNode, useContext, useId } from "react";

const FieldContext = createContext<{ id?: string; "aria-describedby"?: string; "aria-invalid"?: boolean }>(
  {},
);

interface FieldProps {
  label: string;
  hint?: ReactNode;
  error?: ReactNode;
  /** Keeps the label for screen readers only. */
  hideLabel?: boolean;
  children: ReactNode;
}

/** Labels and describes the one Input, Select or Textarea inside it. */
export function Field({ label, hint, error, hideLabel, children }: FieldProps) {
  const id = useId();
  const noteId = error || hint ? `${id}-note` : undefined;
  return (
    <div className="field">
      <label htmlFor={id} className={hideLabel ? "sr-only" : undefined}>
        {label}
      </label>
      <FieldContext.Provider value={{ id, "aria-describedby": noteId, "aria-invalid": Boolean(error) }}>
        {children}
      </FieldContext.Provider>
      {error ? (
        <div id={noteId} className="field-error" role="alert">
          {error}
        </div>
      ) : (
        hint && (
          <div id={noteId} className="muted small">
            {hint}
          </div>
        )
      )}
    </div>
  );
}

export function Input({ className = "", ...rest }: ComponentProps<"input">) {
  return <input className={`input ${className}`} {...useContext(FieldContext)} {...rest} />;
}

export function Select({ className = "", ...rest }: ComponentProps<"select">) {
  return <select className={`input ${className}`} {...useContext(FieldContext)} {...rest} />;
}

export function Textarea({ className = "", mono, ...rest }: ComponentProps<"textarea"> & { mono?: boolean }) {
  return (
    <textarea
      className={`input ${mono ? "mono" : ""} ${className}`}
      rows={3}
      spellCheck={!mono}
      {...useContext(FieldContext)}
      {...rest}
    />
  );
}

export function Checkbox({ label, ...rest }: ComponentProps<"input"> & { label: ReactNode }) {
  return (
    <label className="checkbox">
      <input type="checkbox" {...rest} />
      {label}
    </label>
  );
}
