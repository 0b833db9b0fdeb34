import { buildDependencyEdges } from "../graph.ts";
import type { Step } from "../schema/step.ts";

/** All but letters, digits, and a `_` or `-` between two of them, may mean something to Mermaid, Markdown or HTML. */
const SYNTAX = /[^\p{L}\p{M}\p{N}_-]|(?<![\p{L}\p{N}])[_-]|[_-](?![\p{L}\p{N}])/gu;

/** The graph as a Mermaid flowchart. Nodes are numbered, so a name is only ever a label. */
export function toMermaid(steps: readonly Step[]): string {
  const ids = new Map([...new Set(steps.map(({ name }) => name))].map((name, index) => [name, `s${index}`]));
  const nodes = [...ids].map(
    ([name, id]) => `  ${id}["${name.replace(SYNTAX, (sign) => `#${sign.codePointAt(0)};`)}"]`,
  );
  const edges = buildDependencyEdges(steps).map(([from, to]) => `  ${ids.get(from)} --> ${ids.get(to)}`);
  return ["flowchart TD", ...nodes, ...edges].join("\n");
}
