/** The workflows-mcp server runs nothing itself, so each of its steps becomes an instruction to the calling agent. */
import type { Condition } from "../../../language/schema/condition.ts";
import type { Step } from "../../../language/schema/step.ts";
import type { Flow } from "../../importing/flow.ts";
import { conditionOf, parseExpression } from "../../importing/javascript.ts";
import { Placeholders } from "../../importing/placeholders.ts";
import type { ForeignStep, Program } from "./schema.ts";

const DETAILS = {
  criteria: "Criteria",
  transformation: "Transformation",
  prompt: "Ask the user",
  validation: "The answer must satisfy",
  condition: "Submit true if this holds, or else an error",
  message: "Message",
  channel: "Channel",
  checkpoint_name: "Checkpoint",
} as const;

const ANSWER_TYPES = { text: "string", number: "number", boolean: "boolean", json: undefined };

export function instructionStep(flow: Flow, program: Program, foreign: ForeignStep, details: string[] = []): Step {
  const { action, description = "", tool_name, save_result_as, input_from = [], input_type } = foreign;
  if (action === "tool_call" && !tool_name) throw flow.source.refusal('It names no tool. Add "tool_name".');
  const placeholders = new Placeholders(flow);
  const input = flow.variables.pick([...input_from, ...visibleTo(flow, program, foreign)]);
  const key = "parameters" in input ? "tool_parameters" : "parameters";
  if (tool_name || foreign.parameters) input[key] = placeholders.object(foreign.parameters);

  const { tests, fields } = testsOn(program, foreign);
  const lines = [
    `${action.charAt(0).toUpperCase()}${action.slice(1).replaceAll("_", " ")}: ${description}`,
    tool_name && `Call your tool ${tool_name} with the input's "${key}", and submit its result.`,
    input_from.length > 0 && `Work from: ${input_from.join(", ")}.`,
    ...Object.entries(DETAILS).map(([field, label]) => {
      const text = foreign[field as keyof typeof DETAILS];
      return text && `${label}: ${text}`;
    }),
    ...details,
    tests.length > 0 && `Your result is ${save_result_as} in these later tests: ${tests.join("; ")}`,
  ];
  const type = input_type && ANSWER_TYPES[input_type];
  const shape = fields.length > 0 ? { type: "object", required: fields } : type ? { type } : undefined;
  return {
    name: flow.source.names.claim(save_result_as || `${tool_name ?? action}_${foreign.id}`),
    action: { instruction: placeholders.text(lines.filter(Boolean).join("\n")) },
    input,
    outputSchema: action === "assert" ? { const: true } : shape,
    config: configOf(program, foreign),
  };
}

export function configOf({ steps }: Program, foreign: ForeignStep): Step["config"] {
  const { id, error_handling, retry_count, timeout_ms } = foreign;
  const retry = steps.find(({ action, step_id }) => action === "retry" && step_id === id);
  const retries = retry_count ?? (error_handling === "retry" ? 3 : 0);
  return {
    maxAttempts: retry ? (retry.max_attempts ?? 3) : retries > 0 ? retries + 1 : undefined,
    timeoutMs: timeout_ms,
    onError: error_handling === "continue" ? "continue" : undefined,
  };
}

/** The conditions in our language, if all are plain tests of known variables. Otherwise the agent must judge them. */
export function translateConditions({ variables }: Flow, texts: string[]): Condition[] | undefined {
  const nodes = texts.map((text) => parseExpression(text.replace(/\{\{([^{}]+)\}\}/g, "$1")));
  const translated = (isTrial: boolean): Condition[] =>
    nodes.flatMap(
      (node) =>
        (node &&
          conditionOf(node, {
            knows: ([name]) => variables.has(String(name)),
            read: ([name = "", ...keys]) => (isTrial ? { path: [name] } : variables.read(String(name), keys)),
            isTyped: true,
          })) ??
        [],
    );
  return translated(true).length === texts.length ? translated(false) : undefined;
}

function visibleTo(
  { variables }: Flow,
  program: Program,
  { show_all_variables, dependencies = [] }: ForeignStep,
): string[] {
  if (show_all_variables || (dependencies.length === 0 && !program.strict_dependencies)) return variables.known();
  if (dependencies.length === 0) return [];
  const results = program.steps.flatMap(
    ({ id, save_result_as }) => (dependencies.includes(id) && save_result_as) || [],
  );
  return [...Object.keys(program.inputs ?? {}), ...results].filter((name) => variables.has(name));
}

/**
 * The later conditions that read this step's result, and the fields that they read. The engine evaluates them, so the
 * agent must be told which shape to submit.
 */
function testsOn({ steps }: Program, foreign: ForeignStep): { tests: string[]; fields: string[] } {
  const later = steps.slice(steps.indexOf(foreign) + 1);
  const readsIn = (text: string): RegExpExecArray[] =>
    [...text.matchAll(/(?<![\w.'"])(\w+)(?:\.([a-z_]\w*)\b(?!\())?/gi)].filter(
      ([, name]) => name === foreign.save_result_as,
    );
  const tests = later
    .flatMap(({ conditions = [], condition }) => [...conditions.map((arm) => arm.if), condition ?? ""])
    .filter((text) => readsIn(text).length > 0 && parseExpression(text));
  const fields = tests.flatMap(readsIn).flatMap(([, , field]) => (field && field !== "length" ? field : []));
  return { tests, fields: [...new Set(fields)] };
}
