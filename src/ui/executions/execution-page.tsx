import { SearchX } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { Link } from "wouter";
import type { Step } from "../../language/schema/step.ts";
import { NotFound } from "../api/call.ts";
import { useTool } from "../api/use-tool.ts";
import { StepGraph } from "../graph/step-graph.tsx";
import { keyOf, QuestionCard } from "../inbox/question-card.tsx";
import { useFilters } from "../lists/use-filters.ts";
import { Empty } from "../parts/empty.tsx";
import { Failure, Loaded, Loading } from "../parts/loaded.tsx";
import { Notice } from "../parts/notice.tsx";
import { executionPath } from "../shell/paths.ts";
import { ExecutionHeader } from "./execution-header.tsx";
import { ExecutionInspector } from "./execution-inspector.tsx";
import { groupTasks, iterationsOf, stepOf } from "./group-tasks.ts";
import { marksOf } from "./marks.ts";
import { StepInspector } from "./step-inspector.tsx";
import { Timeline } from "./timeline.tsx";
import { type Live, useLiveExecution } from "./use-live-execution.ts";

export default function ExecutionPage({ id }: { id: string }): ReactNode {
  const { live, error, reopen } = useLiveExecution(id);
  const snapshot = useTool("WORKFLOW_EXECUTION_GET_WORKFLOW", { executionId: id });
  if (error instanceof NotFound) {
    return (
      <Empty icon={SearchX} title="There is no such execution">
        Check that the address is whole, or <Link href="/executions">see all executions</Link>.
      </Empty>
    );
  }
  if (!live) return error ? <Failure error={error} onRetry={reopen} /> : <Loading />;
  return (
    <>
      <ExecutionHeader item={live.item} onChanged={reopen} />
      {error && <Notice tone="waiting">Live updates have stopped for now. {error.message}</Notice>}
      <Loaded query={snapshot}>
        {({ steps, input }) => <ExecutionBody live={live} steps={steps} input={input} />}
      </Loaded>
    </>
  );
}

function ExecutionBody({ live, steps, input }: { live: Live; steps: Step[]; input: unknown }): ReactNode {
  const { item, tasks } = live;
  const [filter, setFilter] = useFilters();
  const chosen = filter("step");
  const choose = (taskId = ""): void => setFilter("step", taskId);
  const step = steps.find(({ name }) => name === stepOf(chosen));
  const groups = useMemo(() => groupTasks(steps, tasks), [steps, tasks]);
  const marks = useMemo(() => marksOf(steps, groups, item.rollback), [steps, groups, item.rollback]);
  const group = groups.find(({ task }) => task.step_id === chosen);
  return (
    <div className="split">
      <div className="stages">
        <StepGraph steps={steps} marks={marks} chosen={step?.name} onChoose={choose} />
        <Timeline item={item} groups={groups} chosen={chosen} onChoose={choose} />
      </div>
      <section className="side" aria-label="Details">
        {step && (
          <StepInspector
            key={chosen}
            step={step}
            taskId={chosen}
            task={group?.task ?? tasks.get(chosen)}
            iterations={group ? iterationsOf(group) : []}
            onChoose={choose}
          />
        )}
        {item.waiting_for
          .filter(
            (question) =>
              !step || question.executionId !== item.id || [stepOf(question.step), question.step].includes(chosen),
          )
          .map((question) => (
            <QuestionCard key={keyOf(question)} question={question}>
              {question.executionId !== item.id && (
                <Link href={executionPath(question.executionId)}>Asked by a child</Link>
              )}
            </QuestionCard>
          ))}
        {!step && <ExecutionInspector live={live} input={input} onChoose={choose} />}
      </section>
    </div>
  );
}
