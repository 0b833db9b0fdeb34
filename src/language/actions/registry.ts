/** What the rest of the code asks of an action, so that it need not know the kinds. */
import { DEFINITIONS } from "../../actions/definitions.ts";
import type { JsonObject } from "../../basics/json.ts";
import { trimmedOutput } from "../analysis/known-schema.ts";
import { type Action, type Kind, kindOf } from "../schema/action.ts";
import type { ActionDefinition, EntityUse, Label } from "./definition.ts";

type Definition = ActionDefinition<Action, string>;

const BY_KIND: Record<Kind, Definition> = DEFINITIONS;
const ALL = Object.values(BY_KIND);

/** The fields, of any kind of action, that hold an `{action, input}`. */
export const SUBTASK_FIELDS = ALL.flatMap(({ subtaskFields = [] }) => subtaskFields);

/** The fields, of any kind of action, that name a step. */
export const STEP_FIELDS = ALL.flatMap(({ stepFields = [] }) => stepFields);

/** Stands in for an action whose kind cannot be told, so that validation still checks the fields that it has. */
const MALFORMED: Definition = {
  schemas: [],
  runs: "call",
  takesSecrets: true,
  templateFields: [...new Set(ALL.flatMap(({ templateFields }) => templateFields))],
  textFields: Object.assign({}, ...ALL.map(({ textFields }) => textFields)),
  subtaskFields: SUBTASK_FIELDS,
  stepFields: STEP_FIELDS,
  label: () => ({ kind: "code", icon: "braces", subject: "" }),
  allowListEntries: () => [],
  risk: () => undefined,
  output: (_, { outputSchema }) => trimmedOutput(outputSchema),
};

export function definitionOf(action: Action): Definition {
  const kind = kindOf(action);
  return kind ? BY_KIND[kind] : MALFORMED;
}

export function labelOf(action: Action): Label {
  return definitionOf(action).label(action);
}

/** The text that a call is given as `segments`, such as the `url` of an HTTP action. Empty if it has none. */
export function templateOf(action: Action): string {
  const { runs, templateFields } = definitionOf(action);
  const fields: JsonObject = action;
  const template = templateFields.map((field) => fields[field]).find((value) => typeof value === "string");
  return runs === "wait" ? "" : (template ?? "");
}

export function codeOf(action: Action): string | undefined {
  return definitionOf(action).code?.(action);
}

/** The code that reshapes an action's result. Editors save a blank for none. */
export function transformCodeOf(action: Action): string | undefined {
  const code = definitionOf(action).transformCode?.(action);
  return code?.trim() ? code : undefined;
}

export function entityUsesOf(action: Action): EntityUse[] {
  return definitionOf(action).entityUses?.(action) ?? [];
}

/** The id of the workflow that an action starts, if it starts one. */
export function childWorkflowOf(action: Action): string | undefined {
  return entityUsesOf(action).find(({ type }) => type === "workflow")?.id;
}
