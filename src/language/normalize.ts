import { parseExactJson } from "../basics/exact-json/parse-exact-json.ts";
import { isObject, type JsonObject, withoutNulls } from "../basics/json.ts";
import { STEP_FIELDS, SUBTASK_FIELDS } from "./actions/registry.ts";
import { LIMITS } from "./limits.ts";

/** What the server adds to a workflow. Editors send these back when they save. */
const READ_ONLY_FIELDS = [
  "$schema",
  "created_at",
  "updated_at",
  "created_by",
  "updated_by",
  "_source",
  "_file",
  "stats",
  "version",
];

/**
 * Brings the many accepted spellings of a workflow to one, without judging it: legacy shapes of `steps`,
 * whitespace in names, `null` for an absent field, and the two names of the gateway.
 */
export function normalizeWorkflow(raw: JsonObject): JsonObject {
  const { virtual_mcp_id, gateway_id, steps, ...fields } = withoutNulls(raw);
  for (const name of READ_ONLY_FIELDS) delete fields[name];
  for (const name of ["schedule", "webhook", "concurrency", "debounce"]) {
    const part = fields[name];
    if (isObject(part)) fields[name] = withoutNulls(part);
  }
  if (isObject(fields.catch)) fields.catch = withoutAbsent(fields.catch);
  const gateway = gateway_id || virtual_mcp_id;
  const list = unwrapSteps(steps ?? []);
  return {
    ...fields,
    ...(gateway ? { gateway_id: gateway } : {}),
    steps: Array.isArray(list) ? list.map((step) => normalizeStep(step, 0)) : list,
  };
}

function unwrapSteps(steps: unknown): unknown {
  const parsed = typeof steps === "string" ? parseOrKeep(steps) : steps;
  return isObject(parsed) && Array.isArray(parsed.phases) ? parsed.phases.flat() : parsed;
}

function parseOrKeep(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    return text;
  }
}

function normalizeStep(raw: unknown, depth: number): unknown {
  if (!isObject(raw)) return raw;
  const step = withoutAbsent(raw);
  if ("name" in step) step.name = normalizeName(step.name);
  const { action } = step;
  for (const field of STEP_FIELDS) {
    if (isObject(action) && field in action) action[field] = normalizeName(action[field]);
  }
  // Validation refuses blocks that are nested deeper.
  if (isObject(action) && Array.isArray(action.steps) && depth < LIMITS.blockDepth) {
    action.steps = action.steps.map((inner) => normalizeStep(inner, depth + 1));
  }
  // Every item has this name already.
  if (isObject(step.forEach) && step.forEach.as === "item") delete step.forEach.as;
  if (Array.isArray(step.dependsOn)) step.dependsOn = step.dependsOn.map(normalizeName);
  return step;
}

/** In data and in conditions, `null` is a value, and stays. */
function withoutAbsent(raw: JsonObject, depth = 0): JsonObject {
  const fields = withoutNulls(raw);
  // Nesting has not been checked yet, so stop at the deepest object that a step can have: action.notify.action.
  if (depth === 3) return fields;
  for (const name of ["action", "config", "forEach", "loop", "compensate", "verify", ...SUBTASK_FIELDS]) {
    const part = fields[name];
    if (isObject(part) && (name !== "verify" || "action" in part)) fields[name] = withoutAbsent(part, depth + 1);
  }
  return fields;
}

function normalizeName(name: unknown): unknown {
  return typeof name === "string" ? name.replace(/\s+/g, "_") : name;
}
