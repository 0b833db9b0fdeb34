import { ExternalLink } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import type { RunReference } from "../../basics/run-app.ts";
import type { RunView } from "../../server/mcp/app/messages.ts";
import { ExecutionBadges } from "../executions/execution-badges.tsx";
import { treeOf } from "../executions/timeline/task-tree.ts";
import { Timeline } from "../executions/timeline/timeline.tsx";
import { countOf } from "../parts/format.ts";
import { Notice } from "../parts/notice.tsx";
import { Value } from "../parts/value.tsx";
import { host } from "./host.ts";
import { Questions } from "./questions.tsx";
import { useRun } from "./use-run.ts";

export function Run({ reference }: { reference: RunReference }): ReactNode {
  const { view, error, retry } = useRun(reference.executionId);
  const trouble = error && (
    <Notice tone="waiting">
      The run cannot be followed. {error.message}{" "}
      <button type="button" className="link" onClick={retry}>
        Try again
      </button>
    </Notice>
  );
  if (!view) return trouble ?? <p className="muted">Loading the run…</p>;
  const { item, consoleUrl } = view;
  return (
    <>
      <header className="row unwrapped">
        <div className="row grow">
          <h1>{item.title}</h1>
          <ExecutionBadges item={item} />
        </div>
        {host.getHostCapabilities()?.openLinks && (
          <button type="button" className="button quiet" onClick={() => host.openLink({ url: consoleUrl })}>
            Console <ExternalLink />
          </button>
        )}
      </header>
      {trouble}
      {item.error && <Notice tone={item.status === "error" ? "error" : "neutral"}>{item.error}</Notice>}
      <Questions view={view} reference={reference} />
      <Steps view={view} />
      {item.warnings.length > 0 && item.waiting_for.length === 0 && (
        <Notice tone="waiting">{item.warnings.join("\n")}</Notice>
      )}
      {item.status === "success" && <Value label="Output" value={item.output} />}
    </>
  );
}

function Steps({ view: { item, steps, stepsLeftOut } }: { view: RunView }): ReactNode {
  const [chosen, setChosen] = useState("");
  const tree = useMemo(() => treeOf(new Map(steps.map((step) => [step.step_id, step]))), [steps]);
  const error = tree.byId.get(chosen)?.task.error;
  return (
    <>
      <Timeline item={item} tree={tree} chosen={chosen} onChoose={setChosen} />
      {stepsLeftOut > 0 && <small>The console also shows {countOf(stepsLeftOut, "more row")}.</small>}
      {error && <Notice tone="error">{`${chosen}: ${error}`}</Notice>}
    </>
  );
}
