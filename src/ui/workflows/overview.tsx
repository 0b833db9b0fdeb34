import { PencilRuler } from "lucide-react";
import { type ReactNode, useState } from "react";
import { stepsAndCatchIn } from "../../language/actions/catch.ts";
import { allSteps } from "../../language/blocks.ts";
import type { StoredWorkflow } from "../api/types.ts";
import { StepDefinition } from "../graph/step-definition.tsx";
import { StepGraph } from "../graph/step-graph.tsx";
import { Empty } from "../parts/empty.tsx";
import { Facts } from "../parts/facts.tsx";
import { formatDuration, formatRate } from "../parts/format.ts";
import { Ago } from "../parts/time.tsx";
import { About } from "./about.tsx";

export function Overview({ workflow }: { workflow: StoredWorkflow }): ReactNode {
  const { steps, stats, status, version } = workflow;
  const [chosen, setChosen] = useState<string>();
  if (status === "draft" || steps.length === 0) {
    return (
      <Empty icon={PencilRuler} title="It is not finished yet">
        The Definition tab shows its graph so far, and what it needs before it can run.
      </Empty>
    );
  }
  const step = stepsAndCatchIn(workflow).find((each) => each.step.name === chosen)?.step;
  const facts = {
    Runs: stats.runs.toLocaleString("en-US"),
    Success: stats.success_rate === null ? "–" : formatRate(stats.success_rate),
    "Mean time": stats.mean_duration_ms === null ? "–" : formatDuration(stats.mean_duration_ms),
    "Last run": stats.last_run_at ? <Ago time={stats.last_run_at} /> : "Never",
    Steps: allSteps(steps).length.toLocaleString("en-US"),
    Version: version,
  };
  return (
    <>
      <Facts large facts={facts} />
      <div className="split">
        <StepGraph
          workflow={workflow}
          chosen={chosen}
          onChoose={(name) => setChosen(name === chosen ? undefined : name)}
        />
        <section className="side" aria-label="Details">
          <div className="card padded stack inspector">
            {step ? (
              <>
                <h2>{step.name}</h2>
                <StepDefinition step={step} />
              </>
            ) : (
              <About workflow={workflow} />
            )}
          </div>
        </section>
      </div>
    </>
  );
}
