import type { ReactNode } from "react";
import type { StepState } from "../../execution/views/step-result.ts";
import { StatusIcon, shownStatusOf } from "../parts/status.tsx";

const MAX_LISTED = 8;

interface Props {
  tasks: StepState[];
  onChoose(taskId: string): void;
}

/** The first of some tasks, each leading to its details. */
export function TaskList({ label, tasks, onChoose }: Props & { label: string }): ReactNode {
  if (tasks.length === 0) return null;
  return (
    <div className="value">
      <strong>{label}</strong>
      <ul className="short-list">
        {tasks.slice(0, MAX_LISTED).map((task) => (
          <li key={task.step_id}>
            <button type="button" onClick={() => onChoose(task.step_id)}>
              <StatusIcon status={shownStatusOf(task)} />
              <strong className="clip">{task.step_id}</strong>
              <span className="muted clip grow">{task.error}</span>
            </button>
          </li>
        ))}
      </ul>
      {tasks.length > MAX_LISTED && <small>The timeline has them all.</small>}
    </div>
  );
}

export function Failures({ tasks, onChoose }: Props): ReactNode {
  const failed = tasks.filter(({ status }) => status === "error");
  return <TaskList label={`${failed.length.toLocaleString("en-US")} failed`} tasks={failed} onChoose={onChoose} />;
}
