import { X } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { Link } from "wouter";
import type { Step } from "../../language/schema/step.ts";
import { useTool } from "../api/use-tool.ts";
import { StepDefinition } from "../graph/step-definition.tsx";
import { Choices } from "../parts/choices.tsx";
import { Facts } from "../parts/facts.tsx";
import { countOf } from "../parts/format.ts";
import { Loaded } from "../parts/loaded.tsx";
import { Notice } from "../parts/notice.tsx";
import { StatusBadge } from "../parts/status.tsx";
import { Elapsed } from "../parts/time.tsx";
import { Value } from "../parts/value.tsx";
import { executionPath } from "../shell/paths.ts";
import { Logs } from "./logs.tsx";
import { statusOf } from "./marks.ts";
import { Failures, TaskList } from "./task-list.tsx";
import { iterationsOf, type TaskNode, type TaskTree, tasksIn } from "./timeline/task-tree.ts";
import { ToolProgress } from "./tool-progress.tsx";

const VIEWS = { result: "Result", definition: "Definition" };

interface Props {
  step: Step;
  /** A task's id, or the name of a step, which has no task until it starts, and many within a block that repeats. */
  taskId: string;
  tree: TaskTree;
  /** With no id, it closes the step. */
  onChoose(taskId?: string): void;
}

export function StepInspector({ step, taskId, tree, onChoose }: Props): ReactNode {
  const node = tree.byId.get(taskId);
  const runs = node ? [node] : (tree.runs.get(taskId) ?? []);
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
        <StatusBadge status={statusOf(runs)} />
        <span className="grow" />
        <button type="button" className="button quiet" aria-label="Close the step" onClick={() => onChoose()}>
          <X />
        </button>
      </div>
      {runs.length > 0 && <Choices label="View" options={VIEWS} value={view} onChange={setView} />}
      {runs.length === 0 || view === "definition" ? (
        <StepDefinition step={step} />
      ) : node ? (
        <Result node={node} onChoose={onChoose} />
      ) : (
        <>
          <Failures tasks={tasksIn(runs)} onChoose={onChoose} />
          <TaskList label={countOf(runs.length, "run")} tasks={runs.map(({ task }) => task)} onChoose={onChoose} />
        </>
      )}
    </div>
  );
}

function Result({ node, onChoose }: { node: TaskNode } & Pick<Props, "onChoose">): ReactNode {
  const { task, parts, parentId } = node;
  const iterations = iterationsOf(node);
  const { step: innerSteps = [], subtask: subtasks = [] } = Object.groupBy(parts, ({ role }) => role);
  const { execution_id: executionId, step_id: stepId, child_execution_id: child, status, attempts } = task;
  const revision = [status, attempts, task.completed_at_epoch_ms];
  const query = useTool("COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT", { executionId, stepId }, { revision });
  const facts = {
    Started: new Date(task.started_at_epoch_ms).toLocaleTimeString(),
    Duration: <Elapsed from={task.started_at_epoch_ms} to={task.completed_at_epoch_ms} />,
    ...(iterations.length > 0 ? { Iterations: iterations.length.toLocaleString("en-US") } : { Attempts: attempts }),
    "Queued for": task.queued_for,
    "Part of": parentId && (
      <button type="button" className="link" onClick={() => onChoose(parentId)}>
        {parentId}
      </button>
    ),
    Child: child && <Link href={executionPath(child)}>Open the child</Link>,
  };
  return (
    <>
      <Facts facts={facts} />
      {task.queued_for && (
        <Notice tone="neutral">
          Queued for the connection {task.queued_for}. {task.queued_because}
        </Notice>
      )}
      {task.progress && <ToolProgress report={task.progress} />}
      {task.queued_because && <Notice tone="waiting">{task.queued_because}</Notice>}
      {task.error && <Notice tone="error">{task.error}</Notice>}
      <Failures tasks={tasksIn(iterations)} onChoose={onChoose} />
      <TaskList label="Steps" tasks={innerSteps.map((part) => part.task)} onChoose={onChoose} />
      <TaskList label="Subtasks" tasks={subtasks.map((part) => part.task)} onChoose={onChoose} />
      <Loaded query={query}>
        {({ input, output, tool_result, rejected_output, logs, status }) => (
          <>
            {input !== null && innerSteps.length === 0 && <Value label="Input" value={input} />}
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
