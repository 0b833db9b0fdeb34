import { Graph, layout } from "@dagrejs/dagre";
import { type Actions, catchStepOf } from "../../language/actions/catch.ts";
import { innerSteps } from "../../language/blocks.ts";
import { groupStepsByLevel } from "../../language/graph.ts";
import type { Step } from "../../language/schema/step.ts";
import { linksIntoBlocks, linksOf, type StepLink } from "./links.ts";

export const NODE = { width: 216, height: 52 };
const GAP = { x: 32, y: 34 };
/** Between a block's frame and its steps. */
const PADDING = 16;

/** Dagre's time grows with the levels that the edges cross. Past this, it would hold the page for seconds. */
const MAX_FOR_DAGRE = 600;
const MAX_COLUMNS = 8;

/** Where a step is drawn, by its top left corner. A block's box holds those of its steps. */
export interface Box {
  step: Step;
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Layout {
  /** By step name, each block before its steps. */
  boxes: Map<string, Box>;
  links: StepLink[];
  width: number;
  height: number;
}

/** Places steps from top to bottom, each below all that it waits for. The workflow's `catch` comes last, on its own. */
export function layOut(workflow: Actions): Layout {
  const { steps } = workflow;
  const catchStep = catchStepOf(workflow);
  const { boxes, links, width, height } = layOutSiblings(steps);
  const all = [...links, ...linksIntoBlocks(steps)];
  if (!catchStep) return { boxes, links: all, width, height };
  const y = height + GAP.y;
  boxes.set(catchStep.name, { step: catchStep, x: (width - NODE.width) / 2, y, ...NODE });
  return { boxes, links: all, width, height: y + NODE.height };
}

function layOutSiblings(steps: readonly Step[]): Layout {
  const contents = new Map(
    steps.filter((step) => innerSteps(step).length > 0).map((step) => [step, layOutSiblings(innerSteps(step))]),
  );
  const levels = groupStepsByLevel(steps);
  const links = linksOf(levels.flat());
  const placed = place(
    levels.map((level) => level.map((step) => boxAround(step, contents.get(step)))),
    links.filter(({ implied }) => !implied),
  );
  const [left, top] = [Math.min(...placed.map(({ x }) => x)), Math.min(...placed.map(({ y }) => y))];
  const own = new Map(placed.map((box) => [box.step, moved(box, -left, -top)]));
  const boxes = steps.flatMap((step) => {
    const box = own.get(step);
    if (!box) return [];
    const inner = [...(contents.get(step)?.boxes.values() ?? [])];
    return [box, ...inner.map((each) => moved(each, box.x + PADDING, box.y + NODE.height + PADDING))];
  });
  return {
    boxes: new Map(boxes.map((box) => [box.step.name, box])),
    links: [...links, ...[...contents.values()].flatMap((content) => content.links)],
    width: Math.max(NODE.width, ...boxes.map(({ x, width }) => x + width)),
    height: Math.max(0, ...boxes.map(({ y, height }) => y + height)),
  };
}

function boxAround(step: Step, content?: Layout): Box {
  const size = content && { width: content.width + 2 * PADDING, height: NODE.height + content.height + 2 * PADDING };
  return { step, x: 0, y: 0, ...(size ?? NODE) };
}

function moved(box: Box, right: number, down: number): Box {
  return { ...box, x: box.x + right, y: box.y + down };
}

function place(levels: Box[][], links: StepLink[]): Box[] {
  const levelOf = new Map(levels.flatMap((level, index) => level.map(({ step }) => [step.name, index])));
  const span = ({ source, target }: StepLink): number => (levelOf.get(target) ?? 0) - (levelOf.get(source) ?? 0);
  const work = links.reduce((sum, link) => sum + span(link), levelOf.size);
  return work > MAX_FOR_DAGRE ? inRows(levels) : withDagre(levels.flat(), links);
}

function withDagre(boxes: Box[], links: StepLink[]): Box[] {
  // Dagre keeps nodes in plain objects, where a step called "constructor" would not be safe.
  const idOf = (name: string): string => `step ${name}`;
  const graph = new Graph().setGraph({ nodesep: GAP.x, ranksep: GAP.y });
  for (const { step, width, height } of boxes) graph.setNode(idOf(step.name), { width, height });
  for (const { source, target } of links) graph.setEdge(idOf(source), idOf(target), {});
  layout(graph);
  return boxes.map((box) => {
    const centre = graph.node(idOf(box.step.name));
    return moved(box, centre.x - box.width / 2, centre.y - box.height / 2);
  });
}

/** Each level is centred, and wraps when it is wide. */
function inRows(levels: Box[][]): Box[] {
  const rows = levels.flatMap((level) => [...Map.groupBy(level, (_, at) => Math.floor(at / MAX_COLUMNS)).values()]);
  const placed: Box[] = [];
  let y = 0;
  for (const row of rows) {
    let x = -row.reduce((sum, { width }) => sum + width + GAP.x, 0) / 2;
    for (const box of row) {
      placed.push(moved(box, x, y));
      x += box.width + GAP.x;
    }
    y += Math.max(...row.map(({ height }) => height)) + GAP.y;
  }
  return placed;
}
