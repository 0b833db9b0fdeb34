import { z } from "zod";
import { demandMaySchedule, demandOwnTools } from "../../access/demand-tools.ts";
import type { Access } from "../../access/roles.ts";
import { savedTools } from "../../access/saved-tools.ts";
import { signalScopeOf } from "../../access/signals.ts";
import { deepEqual, formatPath, type JsonObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { describeForeign } from "../../formats/describe-foreign.ts";
import { normalizeWorkflow } from "../../language/normalize.ts";
import { type Problem, Report } from "../../language/validation/report.ts";
import { examineWorkflow } from "../../language/validation/workflow.ts";
import { ignoredFieldWarning } from "../../language/version-1.ts";
import { withProvenance } from "../../store/collections/provenance.ts";
import { version1FieldsOf, withoutIgnored } from "../../store/collections/workflows.ts";
import { checked, refusalOf } from "../checked.ts";
import { type Composed, commonFields } from "../collections/collection.ts";

const LANGUAGE_VERSION = 2;

/**
 * Turns a definition into what is stored. A draft needs only a title: its errors come back as warnings. `before` is the stored
 * body that the definition was made from, if any: what is unchanged keeps its meaning and its list of tools.
 * @throws Refusal with all the problems.
 */
export function composeWorkflow(raw: JsonObject, access: Access, before: JsonObject = {}): Composed<JsonObject> {
  const normal = normalizeWorkflow(raw);
  const normalBefore = normalizeWorkflow(before);
  const version1Fields = version1FieldsOf(before).filter((field) => deepEqual(normal[field], normalBefore[field]));
  const { definition, ignored = [] } = withoutIgnored(normal, version1Fields);
  const report = new Report();
  const workflow = examineWorkflow(definition, report);
  const { errors, warnings } = report;
  if (definition.schedule) demandMaySchedule(access);
  if (errors.length > 0 && definition.status !== "draft") throw refusalOf(errors);
  if (errors.length === 0) demandOwnTools(workflow, access);
  const signal = errors.length === 0 && workflow.webhook?.signal;
  // Whoever knows the webhook's secret can then send this signal, so the saver must be allowed to.
  if (signal) signalScopeOf(access, signal.name);

  // Unknown fields are warned of and kept: they may mean something to the author's own tools.
  const { id: _, title, description, ...body } = normal;
  const heading = checked(z.object(commonFields), { title, description });
  const tools = savedTools(access, "steps", body, before);
  const provenance = { language: LANGUAGE_VERSION, tools, ...(version1Fields.length > 0 && { version1Fields }) };
  const isEmpty = errors.length === 0 && workflow.steps.length === 0 && !signal;
  const problems = [
    ...errors.map(({ path, message }) => ({ path, message: `Before it can be active: ${message}` })),
    ...(isEmpty ? [{ path: ["steps"], message: "There are no steps yet, so it cannot run." }] : []),
    ...warnings,
    ...ignored.map(ignoredFieldWarning),
  ];
  return {
    title: heading.title,
    description: heading.description ?? null,
    body: withProvenance(body, provenance),
    warnings: problems.map(presentProblem),
  };
}

/** @throws Refusal if the definition is another tool's workflow. A draft may hold anything. */
export function refuseForeign(definition: JsonObject): void {
  const message = definition.status !== "draft" && describeForeign(definition);
  if (message) throw new Refusal("invalid", message);
}

export function presentProblem({ path, message }: Problem): { path: string; message: string } {
  return { path: formatPath(path), message };
}
