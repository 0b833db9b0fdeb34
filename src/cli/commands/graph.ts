import { shorten } from "../../basics/json.ts";
import { labelOf } from "../../language/actions/registry.ts";
import { toMermaid } from "../../language/analysis/mermaid.ts";
import { innerSteps } from "../../language/blocks.ts";
import { dependenciesByStep, groupStepsByLevel } from "../../language/graph.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { printable } from "../files/file-problem.ts";
import { readWorkflows } from "../files/read-workflows.ts";

/** Prints the graph of each workflow in a file. */
export async function run(file: string, { format }: { format: "text" | "mermaid" }): Promise<number> {
  const workflows = await readWorkflows(file);
  console.log(
    workflows.map((workflow) => (format === "mermaid" ? toMermaid(workflow.steps) : toText(workflow))).join("\n\n"),
  );
  return 0;
}

function toText({ id, title, steps }: Workflow): string {
  return [`${title} (${id})`, ...linesOf(steps)].map(printable).join("\n");
}

/** A line for each step: its level, its name, what it does and what it waits for. A block's steps are indented below it. */
function linesOf(steps: Step[]): string[] {
  const dependencies = dependenciesByStep(steps);
  const nameWidth = Math.max(...steps.map(({ name }) => name.normalize().length));
  const actionWidth = Math.max(...steps.map((step) => describe(step).length));
  return groupStepsByLevel(steps).flatMap((group, level) =>
    group.flatMap((step, index) => {
      const sources = dependencies.get(step.name)?.join(", ");
      const columns = [
        String(index === 0 ? level : "").padStart(3),
        step.name.normalize().padEnd(nameWidth),
        describe(step).padEnd(actionWidth),
        sources && `after ${sources}`,
      ];
      return [columns.join("  ").trimEnd(), ...linesOf(innerSteps(step)).map((line) => `     ${line}`)];
    }),
  );
}

function describe({ action, forEach }: Step): string {
  const each = forEach ? ` for each ${forEach.as ? `${forEach.as} of ` : ""}${forEach.ref}` : "";
  const { kind, subject } = labelOf(action);
  return `${kind} ${shorten(subject.replace(/\s+/g, " "), 40)}`.trimEnd() + each;
}
