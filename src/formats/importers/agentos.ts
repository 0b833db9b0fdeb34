import { z } from "zod";
import type { Condition } from "../../language/schema/condition.ts";
import type { Step } from "../../language/schema/step.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import { fileSchema, headingOf, optionalText } from "../importing/fields.ts";
import { Flow } from "../importing/flow.ts";
import { provided } from "../importing/guard.ts";
import { repeatingStep } from "../importing/loops.ts";
import { PLACEHOLDER, Placeholders, splitPath } from "../importing/placeholders.ts";
import type { Importer, Origin, Source } from "../importing/source.ts";
import { type Ref, reference, render } from "../importing/template.ts";

const stepSchema = z.object({
  name: z.string().min(1),
  functionId: z.string().min(1),
  mode: z.enum(["sequential", "fanout", "collect", "conditional", "loop"]).optional(),
  errorMode: z.enum(["fail", "skip", "retry"]).optional(),
  promptTemplate: optionalText,
  outputVar: optionalText,
  timeoutMs: z.number().min(0).optional(),
  maxRetries: z.int().min(0).optional(),
  condition: optionalText,
  until: optionalText,
  maxIterations: z.int().min(1).optional(),
});

type ForeignStep = z.infer<typeof stepSchema> & { origin: Origin; template: string };

const CHAT = "agent::chat";
const FANOUT = "__fanout";
const AS_TEXT = '({ value }) => (typeof value === "string" ? value : JSON.stringify(value))';

/** agentos: a pipeline of functions, in which each output becomes the next `input`. */
export const agentos: Importer = { format: "agentos", recognises: (step) => "functionId" in step, convert };

function convert(source: Source): Workflow {
  const file = source.read(fileSchema.extend({ agents: z.array(z.unknown()).optional() }), source.data);
  if (file.agents?.length) source.warn('"agents" is left out: no step names one. A model step takes an assistantId.');
  const steps = file.steps.map((raw, index): ForeignStep => {
    const step = source.read(stepSchema, raw, ["steps", index]);
    const template = step.promptTemplate?.trim() || (step.mode === "collect" ? `{{${FANOUT}}}` : "{{input}}");
    return { ...step, template, origin: { path: ["steps", index], label: step.name } };
  });

  const flow = new Flow(source);
  // agentos passes every variable to every function, so all inputs are declared before the first step is converted.
  const written = new Set(["input", "iteration", FANOUT, ...steps.map(({ outputVar }) => outputVar)]);
  for (const name of steps.flatMap(namesRead)) if (!written.has(name)) flow.variables.read(name);
  // If the first step fails and is skipped, the second gets the workflow's own input, which must then exist.
  const [first] = steps;
  if (first?.errorMode === "skip" && !namesRead(first).includes("input"))
    flow.variables.declare("input", { default: "" });

  for (const [index, step] of steps.entries()) {
    if (step.mode !== "fanout") addStep(flow, step);
    else if (steps[index - 1]?.mode !== "fanout") {
      const end = steps.findIndex(({ mode }, later) => later > index && mode !== "fanout");
      addBatch(flow, steps.slice(index, end < 0 ? undefined : end));
    }
  }
  const result = flow.variables.read(steps.at(-1)?.mode === "fanout" ? FANOUT : "input");
  return flow.finish({ ...headingOf(file), output: reference(result) });
}

function addStep(flow: Flow, foreign: ForeignStep): void {
  const { variables } = flow;
  const { mode, condition } = foreign;
  const name = begin(flow, foreign);
  const isConditional = mode === "conditional" && condition;
  const guard = isConditional ? provided(flow.at.guard, contains(flow, variables.read("input"), condition)) : undefined;
  const { step, result } =
    mode === "loop"
      ? variables.within("iteration", { path: ["index"] }, () => loopStep(flow, foreign, name))
      : { step: callStep(flow, foreign, name), result: resultOf(foreign) };
  flow.add(step, guard);
  for (const variable of writesOf(foreign)) variables.save(variable, step, result, guard);
}

function addBatch(flow: Flow, batch: ForeignStep[]): void {
  // Every step of a fan-out is built before any result is saved, so that they do not depend on one another.
  const built = batch.map((foreign) => {
    const errorMode = foreign.errorMode ?? batch[0]?.errorMode;
    return { foreign, step: callStep(flow, { ...foreign, errorMode }, begin(flow, foreign)) };
  });
  flow.together(
    built.map(
      ({ step }) =>
        () =>
          flow.add(step),
    ),
  );
  for (const { foreign, step } of built)
    if (foreign.outputVar) flow.variables.save(foreign.outputVar, step, resultOf(foreign));
  const results = built.map(({ foreign, step }) => reference({ path: [step.name, ...resultOf(foreign).path] }));
  flow.variables.write(FANOUT, flow.compute("fanout", "({ results }) => results", { results }));
}

function begin({ source }: Flow, foreign: ForeignStep): string {
  source.origin = foreign.origin;
  if (foreign.condition && foreign.mode !== "conditional")
    source.warn('condition is left out: it needs the mode "conditional".');
  if (foreign.until && foreign.mode !== "loop") source.warn('until is left out: it needs the mode "loop".');
  return source.names.claim(foreign.name);
}

function callStep(flow: Flow, foreign: ForeignStep, name: string): Step {
  const { variables } = flow;
  const { functionId, errorMode, maxRetries = 3, timeoutMs, mode } = foreign;
  if (!variables.has(FANOUT) && (mode === "collect" || namesRead(foreign).includes(FANOUT))) {
    throw flow.source.refusal("It collects, but no fanout step comes before it.");
  }
  const prompt = new Placeholders(flow).text(foreign.template);
  const config: Step["config"] = {
    timeoutMs: timeoutMs || undefined,
    maxAttempts: errorMode === "retry" ? maxRetries + 1 : undefined,
    onError: errorMode === "skip" ? "continue" : undefined,
  };
  if (functionId === CHAT) return { name, action: { prompt }, config };
  if (!variables.has("input")) variables.declare("input", { default: "" });
  const fanoutResults = mode === "collect" ? reference(variables.read(FANOUT)) : undefined;
  const input = { ...variables.pick(variables.known()), fanoutResults, prompt };
  return { name, action: { toolName: functionId }, input, config };
}

/** The step that loops, and the part of its output that holds the last result. */
function loopStep(flow: Flow, foreign: ForeignStep, name: string): { step: Step; result: Ref } {
  const { variables } = flow;
  const { functionId, errorMode, until, maxIterations = 10 } = foreign;
  const writes = writesOf(foreign);
  const carried = namesRead(foreign).filter((variable) => writes.includes(variable));
  if (carried.includes("input")) variables.read("input");

  if (functionId === CHAT && !carried.some((variable) => variables.has(variable))) {
    const build = (): Step => callStep(flow, foreign, name);
    const step = carried[0] ? variables.within(carried[0], { path: ["ctx", "previous", "text"] }, build) : build();
    const isDone = until && contains(flow, { path: [name, "text"], isText: true }, until);
    const loop = { until: isDone || { ref: "@index", eq: maxIterations - 1 }, maxIterations };
    return { step: { ...step, loop }, result: resultOf(foreign) };
  }

  // A looping step cannot read an earlier value in its first pass and its own result later, so it is put in a block.
  if (!variables.has("input")) variables.declare("input", { default: "" });
  const step = repeatingStep(flow, { name, writes }, maxIterations, (body) => {
    const pass = callStep(
      body,
      { ...foreign, errorMode: errorMode === "retry" ? "retry" : "fail" },
      flow.source.names.claim(`${name}_pass`),
    );
    body.add(pass);
    for (const variable of writes) body.variables.save(variable, pass, resultOf(foreign));
    return until ? provided(body.at.guard, contains(body, body.variables.read("input"), until), false) : body.at.guard;
  });
  const config: Step["config"] = { onError: errorMode === "skip" ? "continue" : undefined };
  return { step: { ...step, config }, result: { path: ["saved", "input"] } };
}

function writesOf({ outputVar }: ForeignStep): string[] {
  return [...new Set(["input", outputVar || "input"])];
}

function contains(flow: Flow, value: Ref, word: string): Condition {
  const text = value.isText ? value : flow.compute("as_text", AS_TEXT, { value: reference(value) });
  return { ref: reference(text), contains: render([word]) };
}

function resultOf({ functionId }: ForeignStep): Ref {
  return functionId === CHAT ? { path: ["text"], isText: true } : { path: [] };
}

function namesRead({ template }: ForeignStep): string[] {
  return [...template.matchAll(PLACEHOLDER)].flatMap(([, inside = ""]) => splitPath(inside.trim())?.[0] ?? []);
}
