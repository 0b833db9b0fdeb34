/** Turns a sequential program with jumps into conditions, joins and loops. A place is a statement's position in it. */
import type { Flow, Position } from "./flow.ts";
import { either, type Guard, NEVER } from "./guard.ts";
import { repeatingStep } from "./loops.ts";
import type { Origin } from "./source.ts";

/** The place that control goes to next, and under which condition. A place past the last statement is the end. */
export type Exit = [to: number, guard: Guard];

export interface Statement {
  origin: Origin;
  /** Every place that control may go to next. */
  targets: number[];
  writes: string[];
  /** Adds its steps at the flow's position. */
  emit(flow: Flow): Exit[];
}

const MAX_PASSES = 25;
/** With more conditions, the generated `when` is unreadable and slow to simplify. */
const MAX_CONDITIONS = 100;

/** Adds a program's steps to the flow. `program` maps places to statements, entry first. @throws Untranslatable */
export function followJumps(flow: Flow, program: Map<number, Statement>): void {
  const { source } = flow;
  const [start = 0] = program.keys();
  const order = inRunningOrder(flow, program, start);
  for (const [place, { origin }] of program) {
    source.origin = origin;
    if (!order.includes(place)) source.warn("No path leads to it, so it is left out.");
  }

  const arrivals = new Map([[start, flow.at]]);
  let end: Position | undefined;
  for (const place of order) {
    const [statement, position] = [program.get(place), arrivals.get(place)];
    if (!statement || !position) continue;
    source.origin = statement.origin;
    if (position.guard.reduce((sum, term) => sum + term.size, 0) > MAX_CONDITIONS) {
      throw source.refusal(`Whether it runs hangs on over ${MAX_CONDITIONS} conditions. Split the workflow.`);
    }
    flow.at = position;
    for (const [to, guard] of statement.emit(flow)) {
      const arrival = { guard, after: flow.at.after };
      if (program.has(to)) arrivals.set(to, joined(arrivals.get(to), arrival));
      else end = joined(end, arrival);
    }
  }
  flow.at = end ?? flow.at;
  source.origin = undefined;
}

function joined(a: Position | undefined, b: Position): Position {
  return a ? { guard: either(a.guard, b.guard), after: [...new Set([...a.after, ...b.after])] } : b;
}

/** The reachable places in topological order. Each loop that is found is first folded into one statement. */
function inRunningOrder(flow: Flow, program: Map<number, Statement>, start: number): number[] {
  const finished = new Set<number>();
  const trail: number[] = [];
  const findCycle = (place: number): number[] | undefined => {
    if (trail.includes(place)) return trail.slice(trail.indexOf(place));
    const statement = program.get(place);
    if (!statement || finished.has(place)) return undefined;
    trail.push(place);
    for (const target of statement.targets.toSorted((a, b) => b - a)) {
      const cycle = findCycle(target);
      if (cycle) return cycle;
    }
    trail.pop();
    finished.add(place);
    return undefined;
  };
  const cycle = findCycle(start);
  if (!cycle) return [...finished].reverse();
  foldLoop(flow, program, cycle);
  return inRunningOrder(flow, program, start);
}

/** Replaces a cycle by one repeating statement. The cycle must have no branch inside, one entry and one exit. */
function foldLoop({ source }: Flow, program: Map<number, Statement>, cycle: number[]): void {
  const [first = 0, ...inner] = cycle;
  const body = cycle.flatMap((place) => program.get(place) ?? []);
  const [head, last] = [body[0], body.at(-1)];
  const [exit, ...otherExits] = new Set(last?.targets.filter((target) => !cycle.includes(target)));
  const isStraight = body.slice(0, -1).every(({ targets }) => new Set(targets).size === 1);
  const isEntered = [...program].some(([place, { targets }]) =>
    inner.some((target, index) => targets.includes(target) && place !== cycle[index]),
  );
  source.origin = last?.origin;
  if (!head || !last || exit === undefined || otherExits.length > 0 || !isStraight || isEntered) {
    throw source.refusal(
      `It jumps back to "${head?.origin.label}", and that is no simple loop. One would be a straight run of steps, entered at its first, whose last either repeats it or goes on to one place.`,
    );
  }
  source.warn(`Its jump back to "${head.origin.label}" became a loop, which fails after ${MAX_PASSES} passes.`);

  const writes = [...new Set(body.flatMap((statement) => statement.writes))];
  const emit = (flow: Flow): Exit[] => {
    const name = source.names.claim(`repeat_${head.origin.label}`);
    const step = repeatingStep(flow, { name, writes }, MAX_PASSES, (pass) => {
      const exits = body.map((statement) => {
        source.origin = statement.origin;
        return statement.emit(pass);
      });
      return (exits.at(-1) ?? []).reduce((again, [to, guard]) => (to === first ? either(again, guard) : again), NEVER);
    });
    flow.add({ ...step, verify: step.loop?.until });
    for (const variable of writes) flow.variables.save(variable, step, { path: ["saved", variable] });
    return [[exit, flow.at.guard]];
  };
  for (const place of inner) program.delete(place);
  program.set(first, { origin: head.origin, targets: [exit], writes, emit });
}
