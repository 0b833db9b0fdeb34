import type { UseMutationResult } from "@tanstack/react-query";
import type { ReactNode, SubmitEvent } from "react";
import { Notice } from "../parts/notice.tsx";

interface Props {
  change: UseMutationResult<unknown, Error, FormData>;
  submit: string;
  danger?: boolean;
  /** Further buttons. The name and value of the one that was pressed are in the form's data. */
  buttons?: ReactNode;
  children: ReactNode;
}

/** Keeps what was typed when the server refuses it, and shows the reason. */
export function Form({ change, submit, danger, buttons, children }: Props): ReactNode {
  const onSubmit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    if (!change.isPending) change.mutate(new FormData(event.currentTarget, event.nativeEvent.submitter));
  };
  return (
    <form className="stack" onSubmit={onSubmit} aria-busy={change.isPending}>
      {children}
      {change.error && <Notice tone="error">{change.error.message}</Notice>}
      <div className="row">
        <button type="submit" className={danger ? "button danger" : "button primary"}>
          {submit}
        </button>
        {buttons}
      </div>
    </form>
  );
}
