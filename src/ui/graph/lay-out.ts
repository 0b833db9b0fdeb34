import { Graph, layout } from "@dagrejs/dagre";
import { groupStepsByLevel } from "../../language/graph.ts";
import type { Step } from "../../language/schema/step.ts";
import { linksOf, type StepLink } from "./links.ts";

export const NODE = { width: 216, height: 52 };
const GAP = { x: 32, y: 34 };

/** Dagre's time grows with the levels that the edges cross. Past this, it would hold the page for seconds. */
const MAX_FOR_DAGRE = 600;
const MAX_COLUMNS = 8;

export interface Layout {
  positions: Map<string, { x: number; y: number }>;
  links: StepLink[];
}

/** Places steps from top to bottom, each below all that it waits for. */
export function layOut(steps: Step[]): Layout {
  const levels = groupStepsByLevel(steps);
  const links = linksOf(levels.flat());
  const direct = links.filter(({ implied }) => !implied);
  const levelOf = new Map(levels.flatMap((level, index) => level.map(({ name }) => [name, index])));
  const span = ({ source, target }: StepLink): number => (levelOf.get(target) ?? 0) - (levelOf.get(source) ?? 0);
  const work = direct.reduce((sum, link) => sum + span(link), steps.length);
  return { links, positions: work > MAX_FOR_DAGRE ? inRows(levels) : withDagre(steps, direct) };
}

function withDagre(steps: Step[], links: StepLink[]): Layout["positions"] {
  // Dagre keeps nodes in plain objects, where a step called "constructor" would not be safe.
  const idOf = (name: string): string => `step ${name}`;
  const graph = new Graph().setGraph({ nodesep: GAP.x, ranksep: GAP.y });
  for (const { name } of steps) graph.setNode(idOf(name), { ...NODE });
  for (const { source, target } of links) graph.setEdge(idOf(source), idOf(target), {});
  layout(graph);
  return new Map(
    steps.map(({ name }) => {
      const { x, y } = graph.node(idOf(name));
      return [name, { x, y }];
    }),
  );
}

/** Each level is centred, and wraps when it is wide. */
function inRows(levels: Step[][]): Layout["positions"] {
  const rows = levels.flatMap((level) => [...Map.groupBy(level, (_, at) => Math.floor(at / MAX_COLUMNS)).values()]);
  return new Map(
    rows.flatMap((row, y) =>
      row.map(({ name }, x) => [
        name,
        { x: (x - row.length / 2) * (NODE.width + GAP.x), y: y * (NODE.height + GAP.y) },
      ]),
    ),
  );
}
