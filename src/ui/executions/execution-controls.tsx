import type { ReactNode } from "react";
import type { Status } from "../../execution/views/status.ts";
import { call } from "../api/call.ts";
import { ConfirmButton } from "../parts/confirm-button.tsx";
import { isOver } from "./use-live-execution.ts";

/** Cancel, resume and roll back, each only where it can apply. */
export function ExecutionControls({ item, onChanged }: { item: Status; onChanged(): void }): ReactNode {
  if (item.rollback) return null;
  const control = (verb: "CANCEL" | "RESUME" | "ROLLBACK") => () =>
    call(`${verb}_EXECUTION`, { executionId: item.id }).then(onChanged);
  const resumable = isOver(item) && (item.status !== "success" || item.completed_steps.error.length > 0);
  return (
    <>
      <ConfirmButton label="Roll back" title="Roll back the execution" danger act={control("ROLLBACK")}>
        Each completed step that has a <code>compensate</code> is undone, newest first. The execution is cancelled if it
        still runs, and cannot be resumed afterwards.
      </ConfirmButton>
      {!isOver(item) && (
        <ConfirmButton label="Cancel" title="Cancel the execution" danger act={control("CANCEL")}>
          Nothing new starts and every wait closes. Calls under way finish. It can be resumed later.
        </ConfirmButton>
      )}
      {resumable && (
        <ConfirmButton label="Resume" title="Resume the execution" act={control("RESUME")}>
          Good results are kept. Failed steps run again, and so do the steps that read them, side effects included.
        </ConfirmButton>
      )}
    </>
  );
}
