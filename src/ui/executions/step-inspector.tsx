import { X } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { Link } from "wouter";
import type { StepState } from "../../execution/views/step-result.ts";
import type { Step } from "../../language/schema/step.ts";
import { useTool } from "../api/use-tool.ts";
import { StepDefinition } from "../graph/step-definition.tsx";
import { Choices } from "../parts/choices.tsx";
import { Facts } from "../parts/facts.tsx";
import { Loaded } from "../parts/loaded.tsx";
import { Notice } from "../parts/notice.tsx";
import { StatusBadge } from "../parts/status.tsx";
import { Elapsed } from "../parts/time.tsx";
import { Value } from "../parts/value.tsx";
import { executionPath } from "../shell/paths.ts";
import { Failures } from "./failures.tsx";
import { Logs } from "./logs.tsx";

const VIEWS = { result: "Result", definition: "Definition" };

interface Props {
  step: Step;
  taskId: string;
  /** Absent until the step has started. */
  task?: StepState;
  iterations: StepState[];
  /** With no id, it closes the step. */
  onChoose(taskId?: string): void;
}

export function StepInspector({ step, taskId, task, iterations, onChoose }: Props): ReactNode {
  const [view, setView] = useState<keyof typeof VIEWS>("result");
  const heading = useRef<HTMLDivElement>(null);
  useEffect(() => {
    // On a phone the inspector lies below the graph and the timeline.
    heading.current?.scrollIntoView({ block: "nearest" });
  }, []);
  return (
    <div className="card padded stack inspector">
      <div className="row unwrapped" ref={heading}>
        <h2 className="clip">{taskId}</h2>
        <StatusBadge status={task?.status ?? "pending"} />
        <span className="grow" />
        <button type="button" className="button quiet" aria-label="Close the step" onClick={() => onChoose()}>
          <X />
        </button>
      </div>
      {task && <Choices label="View" options={VIEWS} value={view} onChange={setView} />}
      {task && view === "result" ? (
        <Result task={task} iterations={iterations} onChoose={onChoose} />
      ) : (
        <StepDefinition step={step} />
      )}
    </div>
  );
}

function Result({ task, iterations, onChoose }: Required<Omit<Props, "step" | "taskId">>): ReactNode {
  const { execution_id: executionId, step_id: stepId, child_execution_id: child, status, attempts } = task;
  const revision = [status, attempts, task.completed_at_epoch_ms];
  const query = useTool("COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT", { executionId, stepId }, { revision });
  const facts = {
    Started: new Date(task.started_at_epoch_ms).toLocaleTimeString(),
    Duration: <Elapsed from={task.started_at_epoch_ms} to={task.completed_at_epoch_ms} />,
    ...(iterations.length > 0 ? { Iterations: iterations.length.toLocaleString("en-US") } : { Attempts: attempts }),
    Child: child && <Link href={executionPath(child)}>Open the child</Link>,
  };
  return (
    <>
      <Facts facts={facts} />
      {task.error && <Notice tone="error">{task.error}</Notice>}
      <Failures tasks={iterations} onChoose={onChoose} />
      <Loaded query={query}>
        {({ input, output, tool_result, rejected_output, logs, status }) => (
          <>
            {input !== null && <Value label="Input" value={input} />}
            {status === "success" && <Value label="Output" value={output} />}
            {tool_result !== undefined && <Value label="The tool's result" value={tool_result} />}
            {rejected_output !== undefined && <Value label="Rejected output" value={rejected_output} />}
            {logs.length > 0 && <Logs lines={logs} />}
          </>
        )}
      </Loaded>
    </>
  );
}
