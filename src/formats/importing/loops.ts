/** Our loops repeat one step, so a body of several becomes a workflow of its own. */
import type { Step } from "../../language/schema/step.ts";
import { Flow } from "./flow.ts";
import { ALWAYS, type Guard, provided } from "./guard.ts";
import { reference } from "./template.ts";

const PREVIOUS = "previous_pass";

interface Body {
  name: string;
  /** The variables that it sets. */
  writes: string[];
}

/** A step that runs what `build` adds. Its output has the body's variables under `saved`. */
export function childStep(flow: Flow, { name, writes }: Body, build: (body: Flow) => Guard | undefined): Step {
  const { source, variables } = flow;
  const { origin } = source;
  const body = new Flow(source);
  for (const known of variables.known()) body.variables.declare(known);
  const repeats = build(body);
  source.origin = origin;

  const again = repeats && reference(body.compute("again", "() => true", {}, repeats));
  body.at = { ...body.at, guard: ALWAYS };
  const output = { again, saved: body.variables.pick(writes) };
  const id = `${source.id}-${name}`;
  source.children.push(body.finish({ id, title: `${source.data.name ?? source.id}: ${name}`, output }));
  const given = [...body.variables.inputs.keys()].filter((input) => input !== PREVIOUS);
  for (const input of given) if (!body.variables.inputs.get(input)?.required) variables.read(input, [], "optional");
  return { name, action: { workflowId: id }, input: variables.pick(given) };
}

/** A step that runs what `build` adds, and again while the guard that it returns holds. */
export function repeatingStep(flow: Flow, body: Body, maxIterations: number, build: (body: Flow) => Guard): Step {
  const step = childStep(flow, body, (inner) => {
    inner.variables.declare(PREVIOUS);
    const isRepeat = provided(ALWAYS, { ref: `@input.${PREVIOUS}` });
    for (const name of body.writes) inner.variables.write(name, { path: ["input", PREVIOUS, name] }, isRepeat);
    // The previous pass's output only carries variables over, and must not be offered as a variable itself.
    inner.variables.hidden.add(PREVIOUS);
    return build(inner);
  });
  const until = { not: { ref: reference({ path: [body.name, "again"] }) } };
  return { ...step, input: { ...step.input, [PREVIOUS]: "@ctx.previous.saved" }, loop: { until, maxIterations } };
}
