import type { ReactNode } from "react";
import { useChange } from "../api/use-tool.ts";
import { Form } from "../forms/form.tsx";
import { DialogButton } from "./dialog.tsx";

interface Props {
  label: ReactNode;
  /** What will be done, as the dialog's heading and on its button. */
  title: string;
  look?: "quiet";
  danger?: boolean;
  act(): Promise<unknown>;
  /** Explains the consequences of the action. */
  children: ReactNode;
}

export function ConfirmButton({ label, look, ...props }: Props): ReactNode {
  return (
    <DialogButton label={label} title={props.title} look={look}>
      {(close) => <Confirmation {...props} close={close} />}
    </DialogButton>
  );
}

function Confirmation({ title, danger, act, children, close }: Omit<Props, "label"> & { close(): void }): ReactNode {
  return (
    <Form change={useChange<FormData>(act, close)} submit={title} danger={danger}>
      <p>{children}</p>
    </Form>
  );
}
