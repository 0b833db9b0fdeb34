import { allSteps } from "../blocks.ts";
import { buildDependencyEdges } from "../graph.ts";
import { isBlock } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";

/** All but letters, digits, and a `_` or `-` between two of them, may mean something to Mermaid, Markdown or HTML. */
const SYNTAX = /[^\p{L}\p{M}\p{N}_-]|(?<![\p{L}\p{N}])[_-]|[_-](?![\p{L}\p{N}])/gu;

/** The graph as a Mermaid flowchart, with a subgraph for each block. Nodes are numbered, so a name is only ever a label. */
export function toMermaid(steps: readonly Step[]): string {
  const ids = new Map([...new Set(allSteps(steps).map(({ name }) => name))].map((name, index) => [name, `s${index}`]));
  const drawn = new Set<string>();
  const nodeOf = (step: Step): string[] => {
    if (drawn.has(step.name)) return [];
    drawn.add(step.name);
    const node = `${ids.get(step.name)}["${step.name.replace(SYNTAX, (sign) => `#${sign.codePointAt(0)};`)}"]`;
    return isBlock(step.action) ? [`subgraph ${node}`, ...linesOf(step.action.steps), "end"] : [node];
  };
  const linesOf = (list: readonly Step[]): string[] => {
    const edges = buildDependencyEdges(list).map(([from, to]) => `${ids.get(from)} --> ${ids.get(to)}`);
    return [...list.flatMap(nodeOf), ...edges].map((line) => `  ${line}`);
  };
  return ["flowchart TD", ...linesOf(steps)].join("\n");
}
