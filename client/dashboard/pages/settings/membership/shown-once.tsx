import type { ReactNode } from "react";
import { Button, Code, Dialog, Notice } from "../../../kit/index.ts";

export const joinLink = (token: string) => `${location.origin}/join#${token}`;

interface Props {
  title: string;
  label: string;
  secret: string;
  onClose: () => void;
  children: ReactNode;
}

export function ShownOnce({ title, label, secret, onClose, children }: Props) {
  const done = (
    <Button variant="primary" onClick={onClose}>
      Done
    </Button>
  );
  return (
    <Dialog title={title} onClose={onClose} footer={done}>
      <Notice tone="warn" title="It is shown only this once">
        {children}
      </Notice>
      <Code text={secret} label={label} />
    </Dialog>
  );
}
