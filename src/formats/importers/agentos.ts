import { z } from "zod";
import { childWorkflowOf } from "../../language/actions/registry.ts";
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

type Theirs = z.infer<typeof stepSchema> & { origin: Origin; template: string };

const CHAT = "agent::chat";
const FANOUT = "__fanout";
const AS_TEXT = '({ value }) => (typeof value === "string" ? value : JSON.stringify(value))';

/** agentos: a pipeline of functions, in which each output becomes the next `input`. */
export const agentos: Importer = { format: "agentos", recognises: (step) => "functionId" in step, convert };

function convert(source: Source): Workflow {
  const file = source.read(fileSchema.extend({ agents: z.array(z.unknown()).optional() }), source.data);
  if (file.agents?.length) source.warn('"agents" is left out: no step names one. A model step takes an assistantId.');
  const steps = file.steps.map((raw, index): Theirs => {
    const step = source.read(stepSchema, raw, ["steps", index]);
    const template = step.promptTemplate?.trim() || (step.mode === "collect" ? `{{${FANOUT}}}` : "{{input}}");
    return { ...step, template, origin: { path: ["steps", index], label: step.name } };
  });

  const flow = new Flow(source);
  // A function is given every variable, so the inputs must be known from the start.
  const written = new Set(["input", "iteration", FANOUT, ...steps.map(({ outputVar }) => outputVar)]);
  for (const name of steps.flatMap(namesRead)) if (!written.has(name)) flow.variables.read(name);
  // A first step that may not run hands the workflow's own input on.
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

function addStep(flow: Flow, theirs: Theirs): void {
  const { variables } = flow;
  const { mode, condition } = theirs;
  const name = begin(flow, theirs);
  const isConditional = mode === "conditional" && condition;
  const guard = isConditional ? provided(flow.at.guard, contains(flow, variables.read("input"), condition)) : undefined;
  const step =
    mode === "loop"
      ? variables.within("iteration", { path: ["index"] }, () => loopStep(flow, theirs, name))
      : callStep(flow, theirs, name);
  flow.add(step, guard);
  const part = childWorkflowOf(step.action) !== undefined ? { path: ["saved", "input"] } : resultOf(theirs);
  for (const variable of writesOf(theirs)) variables.save(variable, step, part, guard);
}

function addBatch(flow: Flow, batch: Theirs[]): void {
  // All are built before any is saved, so that none reads another.
  const built = batch.map((theirs) => {
    const errorMode = theirs.errorMode ?? batch[0]?.errorMode;
    return { theirs, step: callStep(flow, { ...theirs, errorMode }, begin(flow, theirs)) };
  });
  flow.together(
    built.map(
      ({ step }) =>
        () =>
          flow.add(step),
    ),
  );
  for (const { theirs, step } of built)
    if (theirs.outputVar) flow.variables.save(theirs.outputVar, step, resultOf(theirs));
  const results = built.map(({ theirs, step }) => reference({ path: [step.name, ...resultOf(theirs).path] }));
  flow.variables.write(FANOUT, flow.compute("fanout", "({ results }) => results", { results }));
}

function begin({ source }: Flow, theirs: Theirs): string {
  source.origin = theirs.origin;
  if (theirs.condition && theirs.mode !== "conditional")
    source.warn('condition is left out: it needs the mode "conditional".');
  if (theirs.until && theirs.mode !== "loop") source.warn('until is left out: it needs the mode "loop".');
  return source.names.claim(theirs.name);
}

function callStep(flow: Flow, theirs: Theirs, name: string): Step {
  const { variables } = flow;
  const { functionId, errorMode, maxRetries = 3, timeoutMs, mode } = theirs;
  if (!variables.has(FANOUT) && (mode === "collect" || namesRead(theirs).includes(FANOUT))) {
    throw flow.source.refusal("It collects, but no fanout step comes before it.");
  }
  const prompt = new Placeholders(flow).text(theirs.template);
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

function loopStep(flow: Flow, theirs: Theirs, name: string): Step {
  const { variables } = flow;
  const { functionId, errorMode, until, maxIterations = 10 } = theirs;
  const writes = writesOf(theirs);
  const carried = namesRead(theirs).filter((variable) => writes.includes(variable));
  if (carried.includes("input")) variables.read("input");

  if (functionId === CHAT && !carried.some((variable) => variables.has(variable))) {
    const build = (): Step => callStep(flow, theirs, name);
    const step = carried[0] ? variables.within(carried[0], { path: ["ctx", "previous", "text"] }, build) : build();
    const isDone = until && contains(flow, { path: [name, "text"], isText: true }, until);
    return { ...step, loop: { until: isDone || { ref: "@index", eq: maxIterations - 1 }, maxIterations } };
  }

  // One step cannot read an earlier value in its first pass and its own result in the others.
  if (!variables.has("input")) variables.declare("input", { default: "" });
  const step = repeatingStep(flow, { name, writes }, maxIterations, (body) => {
    const pass = callStep(body, { ...theirs, errorMode: errorMode === "retry" ? "retry" : "fail" }, name);
    body.add(pass);
    for (const variable of writes) body.variables.save(variable, pass, resultOf(theirs));
    return until ? provided(body.at.guard, contains(body, body.variables.read("input"), until), false) : body.at.guard;
  });
  return { ...step, config: { onError: errorMode === "skip" ? "continue" : undefined } };
}

function writesOf({ outputVar }: Theirs): string[] {
  return [...new Set(["input", outputVar || "input"])];
}

function contains(flow: Flow, value: Ref, word: string): Condition {
  const text = value.isText ? value : flow.compute("as_text", AS_TEXT, { value: reference(value) });
  return { ref: reference(text), contains: render([word]) };
}

function resultOf({ functionId }: Theirs): Ref {
  return functionId === CHAT ? { path: ["text"], isText: true } : { path: [] };
}

function namesRead({ template }: Theirs): string[] {
  return [...template.matchAll(PLACEHOLDER)].flatMap(([, inside = ""]) => splitPath(inside.trim())?.[0] ?? []);
}
