import { formatPath, isObject, type Path, shorten } from "../../basics/json.ts";
import { actionCallsOf } from "../actions/action-calls.ts";
import { CATCH_NAME, stepsAndCatchIn } from "../actions/catch.ts";
import { definitionOf } from "../actions/registry.ts";
import type { Tools } from "../analysis/step-schemas.ts";
import { allSteps } from "../blocks.ts";
import { listNames } from "../nearest.ts";
import { referencesIn, sitesOf } from "../references/sites.ts";
import { continuesOnReject, isGate } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import type { SoundWorkflow } from "../validation/workflow.ts";
import { type Argument, argumentsIn } from "./arguments-in.ts";
import { guardedSteps } from "./guarded-steps.ts";
import { hasBlank, hasMarker } from "./placeholders.ts";
import type { Risk } from "./risk.ts";
import { riskOfStep } from "./step-risk.ts";
import { unreadSignals } from "./unread-signals.ts";
import { usesAfterDelete } from "./uses-after-delete.ts";

const SEVERITIES = {
  ungated_destructive: "high",
  delete_then_use: "high",
  placeholder_param: "high",
  no_compensate: "medium",
  unread_signal: "medium",
  empty_param: "low",
} as const;

type Kind = keyof typeof SEVERITIES;

interface Finding {
  severity: (typeof SEVERITIES)[Kind];
  kind: Kind;
  step: string;
  message: string;
}

export interface Review {
  /** `needs_revision` if any finding is `high`. */
  verdict: "approved" | "needs_revision";
  findings: Finding[];
  summary: Record<"total_steps" | "read_only_steps" | "writing_steps" | "destructive_steps" | "approval_gates", number>;
}

/** In arguments of these names, `<name>` describes the form of an answer and is no placeholder. */
const PROSE_ARGUMENTS = ["prompt", "instruction"];
const MAY_BE_EMPTY = ["description", "target"];

/**
 * Finds what is allowed but likely to be regretted. It is advice: nothing here keeps a workflow from running.
 * Offline `tools` is empty, and a tool is judged by its name.
 */
export function reviewWorkflow(workflow: SoundWorkflow, tools: Tools): Review {
  const placed = stepsAndCatchIn(workflow);
  const steps = allSteps(workflow.steps);
  const risks = new Map(placed.map(({ step }) => [step, riskOfStep(step, tools)]));
  const guarded = guardedSteps(workflow.steps);
  const uses = usesAfterDelete(workflow.steps, risks);
  const unread = unreadSignals(workflow);

  function* faultsOf(step: Step, blocks: readonly Step[]): Generator<[Kind, string]> {
    const destroys = risks.get(step) === "destructive";
    const isCatch = step.name === CATCH_NAME;
    const use = uses.get(step);
    if (destroys && !guarded.has(step.name)) {
      const fix = isCatch
        ? "It runs after a rejection too. To undo a step, give that step a compensate."
        : howToGuard(steps);
      yield ["ungated_destructive", `is destructive and can run with nobody's approval. ${fix}`];
    }
    if (destroys && !isCatch && ![...blocks, step].some(({ compensate }) => compensate)) {
      yield [
        "no_compensate",
        "is destructive, and a rollback cannot undo it. Add a compensate, if there is a way back.",
      ];
    }
    if (use) {
      const found = `uses "${shorten(use.value, 60)}" after the destructive step "${use.deletedBy}" was aimed at it`;
      yield ["delete_then_use", `${found}. If that removes it, use it first.`];
    }
    if (unread.has(step)) {
      const fix = isGate(step.action)
        ? `Test "@${step.name}.payload.approved" with when, or leave onReject out.`
        : "Test its payload with when, or set approval: true.";
      yield ["unread_signal", `waits for an answer that nothing reads, so "no" goes on like "yes". ${fix}`];
    }
    const unfilled = placeholdersIn(step, workflow);
    if (unfilled.length > 0) {
      yield [
        "placeholder_param",
        `has a placeholder in ${listNames(unfilled.map(formatPath))}. Put in the real value.`,
      ];
    }
    const empty = emptyArgumentsOf(step);
    if (empty.length > 0) {
      yield ["empty_param", `has nothing in ${listNames(empty.map(formatPath))}. Give a value, or leave the key out.`];
    }
  }

  const findings = placed.flatMap(({ step, blocks }) =>
    Array.from(faultsOf(step, blocks), ([kind, fault]): Finding => {
      return { severity: SEVERITIES[kind], kind, step: step.name, message: `"${step.name}" ${fault}` };
    }),
  );
  const count = (risk: Risk): number => steps.filter((step) => risks.get(step) === risk).length;
  return {
    verdict: findings.some(({ severity }) => severity === "high") ? "needs_revision" : "approved",
    findings,
    summary: {
      total_steps: steps.length,
      read_only_steps: count("read-only"),
      writing_steps: count("writes"),
      destructive_steps: count("destructive"),
      approval_gates: steps.filter(({ action }) => isGate(action)).length,
    },
  };
}

function howToGuard(steps: readonly Step[]): string {
  const gate = steps.find(({ action }) => continuesOnReject(action));
  return gate
    ? `A gate with onReject: "continue" lets a "no" through, so test it in when, as {"ref": "@${gate.name}.payload.approved"}.`
    : "Make it depend on a gate (a signal step with approval: true) that it cannot run without.";
}

function argumentsOf(step: Step): Argument[] {
  return actionCallsOf(step).flatMap(({ path, actionCall }) => argumentsIn(actionCall.input, [...path, "input"]));
}

function emptyArgumentsOf(step: Step): Path[] {
  return argumentsOf(step)
    .filter(({ key, value }) => (value === "" || value === null) && !MAY_BE_EMPTY.includes(key))
    .map(({ path }) => path);
}

/** Searches a step's arguments, the defaults of the inputs that it reads, and the texts of its actions. */
function placeholdersIn(step: Step, { input_schema }: SoundWorkflow): Path[] {
  const inputs = new Set(
    referencesIn(sitesOf(step), new Set()).flatMap(({ root, path }) => (root === "input" ? path.slice(0, 1) : [])),
  );
  const defaults = [...inputs].flatMap((name) => {
    const schema = isObject(input_schema?.properties) ? input_schema.properties[name] : undefined;
    return isObject(schema) ? argumentsIn(schema.default, ["input_schema", "properties", name, "default"]) : [];
  });
  const values = [...argumentsOf(step), ...defaults].map(({ path, key, value }) => ({
    path,
    value,
    isProse: PROSE_ARGUMENTS.includes(key),
  }));
  const fields = actionCallsOf(step).flatMap(({ path, actionCall: { action } }) => {
    const { textFields = {} } = definitionOf(action);
    return Object.entries(action)
      .filter(([key]) => textFields[key])
      .map(([key, value]) => ({ path: [...path, "action", key], value, isProse: textFields[key] === "prose" }));
  });
  return [...values, ...fields]
    .filter(({ value, isProse }) => typeof value === "string" && (hasMarker(value) || (!isProse && hasBlank(value))))
    .map(({ path }) => path);
}
