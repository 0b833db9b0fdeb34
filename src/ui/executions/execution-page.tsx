import { type ReactNode, useMemo } from "react";
import type { Step } from "../../language/schema/step.ts";
import { useTool } from "../api/use-tool.ts";
import { StepGraph } from "../graph/step-graph.tsx";
import { keyOf, QuestionCard } from "../inbox/question-card.tsx";
import { Failure, Loaded, Loading } from "../parts/loaded.tsx";
import { Notice } from "../parts/notice.tsx";
import { useFilters } from "../parts/use-filters.ts";
import { ExecutionHeader } from "./execution-header.tsx";
import { ExecutionInspector } from "./execution-inspector.tsx";
import { groupTasks, marksOf, stepOf } from "./group-tasks.ts";
import { StepInspector } from "./step-inspector.tsx";
import { Timeline } from "./timeline.tsx";
import { type Live, useLiveExecution } from "./use-live-execution.ts";

export default function ExecutionPage({ id }: { id: string }): ReactNode {
  const { live, error, reopen } = useLiveExecution(id);
  const snapshot = useTool("WORKFLOW_EXECUTION_GET_WORKFLOW", { executionId: id });
  if (!live) return error ? <Failure error={error} onRetry={reopen} /> : <Loading />;
  return (
    <>
      <ExecutionHeader item={live.item} onSteered={reopen} />
      {error && <Notice tone="waiting">Live updates have stopped for now. {error.message}</Notice>}
      <Loaded query={snapshot}>{({ steps, input }) => <Workbench live={live} steps={steps} input={input} />}</Loaded>
    </>
  );
}

function Workbench({ live, steps, input }: { live: Live; steps: Step[]; input: unknown }): ReactNode {
  const { item, tasks } = live;
  const [filter, setFilter] = useFilters();
  const chosen = filter("step");
  const choose = (taskId = ""): void => setFilter("step", taskId);
  const step = steps.find(({ name }) => name === stepOf(chosen));
  const groups = useMemo(() => groupTasks(tasks), [tasks]);
  const marks = useMemo(() => marksOf(steps, groups), [steps, groups]);
  return (
    <div className="split">
      <div className="stages">
        <StepGraph steps={steps} marks={marks} chosen={step?.name} onChoose={choose} />
        <Timeline item={item} groups={groups} chosen={chosen} onChoose={choose} />
      </div>
      <section className="side" aria-label="Details">
        {step && <StepInspector key={chosen} step={step} taskId={chosen} task={tasks.get(chosen)} onClose={choose} />}
        {item.waiting_for
          .filter(
            (question) =>
              !step || question.executionId !== item.id || [stepOf(question.step), question.step].includes(chosen),
          )
          .map((question) => (
            <QuestionCard key={keyOf(question)} question={question} />
          ))}
        {!step && <ExecutionInspector item={item} input={input} />}
      </section>
    </div>
  );
}
