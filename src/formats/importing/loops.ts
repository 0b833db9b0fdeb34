/** Our loops repeat one step, so a body of several becomes a block. */
import type { Step } from "../../language/schema/step.ts";
import { Flow } from "./flow.ts";
import { ALWAYS, type Guard } from "./guard.ts";
import { reference } from "./template.ts";

interface Body {
  name: string;
  /** The variables that it sets. */
  writes: string[];
}

/** A step that runs what `build` adds. Its output has the body's variables under `saved`. */
export function blockStep(flow: Flow, { name, writes }: Body, build: (body: Flow) => Guard | undefined): Step {
  const { source } = flow;
  const { origin } = source;
  const body = new Flow(source, flow);
  const repeats = build(body);
  source.origin = origin;

  const again = repeats && reference(body.compute("again", "() => true", {}, repeats));
  body.at = { ...body.at, guard: ALWAYS };
  const output = { again, saved: body.variables.pick(writes) };
  return { name, action: { steps: body.steps, output } };
}

/** A step that runs what `build` adds, and again while the guard that it returns holds. */
export function repeatingStep(flow: Flow, body: Body, maxIterations: number, build: (body: Flow) => Guard): Step {
  const step = blockStep(flow, body, (inner) => {
    for (const name of body.writes) inner.variables.carried.set(name, { path: ["ctx", "previous", "saved", name] });
    return build(inner);
  });
  const until = { not: { ref: reference({ path: [body.name, "again"] }) } };
  return { ...step, loop: { until, maxIterations } };
}
