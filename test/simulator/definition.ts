/** From a sketch to a workflow in the real language. */
import { formatProblem, validateWorkflow } from "../../src/language/index.ts";
import type { Workflow } from "../../src/language/schema/workflow.ts";
import type { Kind, Sketch, StepSketch, SubtaskKind } from "./scenario.ts";
import { BACKOFF_MS, BELOW, MAX_ITERATIONS } from "./script.ts";

const CODE = "export default (input) => input";
const SUBTASKS = {
  tool: { toolName: "TOOL" },
  code: { code: CODE },
  http: { url: "https://api.test/", method: "POST" },
};
const WRAPPINGS: Partial<Record<Kind, string>> = {
  http: ".body",
  signal: ".payload",
  gate: ".payload",
  model: ".data",
};

export function definitionOf({ id, steps, timeoutMs, onFailure, catch: handler, state: saves }: Sketch): object {
  const state = saves ? { first: `@${steps[0]?.name}` } : undefined;
  const output = { all: steps.map(({ name }) => `@${name}`) };
  const caught = handler && subtaskOf(handler, handler.kind as SubtaskKind, "catch", "@ctx.error");
  return JSON.parse(
    JSON.stringify({ title: id, timeoutMs, onFailure, catch: caught, state, steps: steps.map(stepOf), output }),
  );
}

export function workflowOf(sketch: Sketch): Workflow {
  const { workflow, errors } = validateWorkflow(definitionOf(sketch));
  if (!workflow || errors.length > 0) throw new Error(errors.map(formatProblem).join("\n"));
  return workflow;
}

function stepOf(step: StepSketch): object {
  const { name, kind, when, forEach, loop, verify, bail, maxAttempts, timeoutMs, onError, onSkipped } = step;
  const seen = [
    "@input.seen",
    ...step.reads.map(({ from, firstItem }) => `@${from.name}${firstItem ? ".0" : ""}`),
    ...(step.errorOf ? [`@ctx.errors.${step.errorOf.name}`] : []),
    ...step.around.flatMap((block) => (block.forEach ? `@${block.name}_item` : [])),
    ...(!loop && step.around.some((block) => block.loop) ? ["@ctx.previous"] : []),
    ...(forEach ? ["@item"] : loop ? ["@ctx.previous"] : []),
  ];
  const input = kind === "child" ? { seen, items: "@input.items" } : inputOf(step, kind, "act", seen);
  const until = kind === "child" || kind === "block" ? { ref: "@index", gte: 1 } : isBelow(step, BELOW.until);
  return {
    name,
    action: actionOf(step),
    input: kind === "block" ? undefined : input,
    outputSchema: kind === "model" ? { type: "object", properties: { n: { type: "number" } } } : undefined,
    config: { maxAttempts, backoffMs: BACKOFF_MS, timeoutMs, onError, onSkipped, rate: step.rate },
    dependsOn: step.dependsOn && [step.dependsOn.name],
    when: when === "item" ? { ref: "@index", neq: 1 } : when && isBelow(when, BELOW.when, firstOf(when)),
    forEach: forEach && {
      ref: `@${forEach.over?.name ?? "input.items"}`,
      as: `${name}_item`,
      concurrency: forEach.concurrency,
      batch: forEach.batch,
      onceBy: forEach.once && "@item",
    },
    loop: loop && { ...loop, until, maxIterations: MAX_ITERATIONS },
    verify: verify === "condition" ? isBelow(step, BELOW.verify) : subtaskOf(step, verify, "verify", `@${name}`),
    bail: bail === "condition" ? isBelow(step, BELOW.bail, firstOf(step)) : bail && true,
    compensate: subtaskOf(step, step.compensate, "compensate", `@${name}`),
  };
}

function actionOf(step: StepSketch): object {
  const { name, kind, effect, child } = step;
  const notify = subtaskOf(step, step.notify, "notify", "@ctx.approval_url");
  const reminder = subtaskOf(step, step.remind?.kind, "remind", "@ctx.approval_url");
  const remind = reminder && { ...reminder, afterMs: step.remind?.afterMs, everyMs: 1_000 };
  const signal = { signalName: name, notify, remind };
  return {
    ...SUBTASKS,
    transformed: { toolName: "TOOL", transformCode: CODE },
    http: { ...SUBTASKS.http, method: effect === "reads" ? "GET" : "POST" },
    signal: { ...signal, key: step.keyed ? (step.forEach || step.loop ? "@index" : "0") : undefined },
    gate: { ...signal, approval: true, onReject: step.onReject },
    sleep: { sleepMs: 500 },
    child: { workflowId: child?.id },
    block: { steps: step.inner.map(stepOf), output: { all: step.inner.map(({ name }) => `@${name}`) } },
    model: { prompt: "Find the number.", tools: ["TOOL"], maxRounds: 4 },
    instruction: { instruction: "Find the number.", maxRounds: 2 },
  }[kind];
}

function subtaskOf(step: StepSketch, kind: SubtaskKind | undefined, role: string, seen: string): object | undefined {
  const config = { maxAttempts: step.maxAttempts, backoffMs: BACKOFF_MS };
  return kind && { action: SUBTASKS[kind], input: inputOf(step, kind, role, seen), config };
}

/** Every request says who makes it, so that the outside can keep its log without looking into the engine. */
function inputOf({ name, forEach, loop }: StepSketch, kind: Kind, role: string, seen: unknown): object {
  const request = { step: name, index: forEach || loop ? "@index" : undefined, role, seen };
  return kind === "http" ? { query: request } : request;
}

/** The path to the first result in a step's output. */
function firstOf({ forEach, loop }: StepSketch): string {
  return forEach || loop?.collect ? ".0" : "";
}

function isBelow({ name, kind }: StepSketch, limit: number, item = ""): object {
  return { ref: `@${name}${item}${WRAPPINGS[kind] ?? ""}.n`, lt: limit };
}
