import { SearchX } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { Link } from "wouter";
import { type Actions, stepsAndCatchIn } from "../../language/actions/catch.ts";
import { allSteps } from "../../language/blocks.ts";
import { NotFound } from "../api/call.ts";
import { useTool } from "../api/use-tool.ts";
import { StepGraph } from "../graph/step-graph.tsx";
import { QuestionCard } from "../inbox/question-card.tsx";
import { keyOf } from "../inbox/question-frame.tsx";
import { useFilters } from "../lists/use-filters.ts";
import { Empty } from "../parts/empty.tsx";
import { Failure, Loaded, Loading } from "../parts/loaded.tsx";
import { Notice } from "../parts/notice.tsx";
import { executionPath } from "../shell/paths.ts";
import { ExecutionHeader } from "./execution-header.tsx";
import { ExecutionInspector } from "./execution-inspector.tsx";
import { marksOf } from "./marks.ts";
import { StepInspector } from "./step-inspector.tsx";
import { lineageOf, stepOf, treeOf } from "./timeline/task-tree.ts";
import { Timeline } from "./timeline/timeline.tsx";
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
        {(workflow) => <ExecutionBody live={live} workflow={workflow} input={workflow.input} />}
      </Loaded>
    </>
  );
}

function ExecutionBody({ live, workflow, input }: { live: Live; workflow: Actions; input: unknown }): ReactNode {
  const { item, tasks } = live;
  const [filter, setFilter] = useFilters();
  const chosen = filter("step");
  const choose = (taskId = ""): void => setFilter("step", taskId);
  const step = stepsAndCatchIn(workflow).find((each) => each.step.name === stepOf(chosen))?.step;
  const tree = useMemo(() => treeOf(tasks, allSteps(workflow.steps)), [workflow, tasks]);
  const marks = useMemo(() => marksOf(tree, item.rollback), [tree, item.rollback]);
  const isWithinChosen = (taskId: string): boolean =>
    lineageOf(tree, taskId).some((id) => id === chosen || stepOf(id) === chosen);
  return (
    <div className="split">
      <div className="stages">
        <StepGraph workflow={workflow} marks={marks} chosen={step?.name} onChoose={choose} />
        <Timeline item={item} tree={tree} chosen={chosen} onChoose={choose} />
      </div>
      <section className="side" aria-label="Details">
        {step && <StepInspector key={chosen} step={step} taskId={chosen} tree={tree} onChoose={choose} />}
        {item.waiting_for
          .filter((question) => !step || question.executionId !== item.id || isWithinChosen(question.step))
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
