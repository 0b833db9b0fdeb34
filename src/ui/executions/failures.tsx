import type { ReactNode } from "react";
import type { StepState } from "../../execution/views/step-result.ts";
import { StatusIcon } from "../parts/status.tsx";

const MAX_LISTED = 5;

/** The first of the tasks that failed, each leading to its details. */
export function Failures({ tasks, onChoose }: { tasks: StepState[]; onChoose(taskId: string): void }): ReactNode {
  const failed = tasks.filter(({ status }) => status === "error");
  if (failed.length === 0) return null;
  return (
    <div className="value">
      <strong>{failed.length.toLocaleString("en-US")} failed</strong>
      <ul className="short-list">
        {failed.slice(0, MAX_LISTED).map(({ step_id, error }) => (
          <li key={step_id}>
            <button type="button" onClick={() => onChoose(step_id)}>
              <StatusIcon status="error" />
              <strong className="clip">{step_id}</strong>
              <span className="muted clip grow">{error}</span>
            </button>
          </li>
        ))}
      </ul>
      {failed.length > MAX_LISTED && <small>The timeline has them all, under “Failed”.</small>}
    </div>
  );
}
