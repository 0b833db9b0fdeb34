import { type Path, shorten } from "../../basics/json.ts";
import { LIMITS } from "../limits.ts";
import { suggest } from "../nearest.ts";
import { RESERVED_NAMES } from "../references/parse.ts";
import { sitesOf } from "../references/sites.ts";
import { isWait } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import { checkCode } from "./code.ts";
import { checkJsonSchema } from "./json-schema.ts";
import { checkReferences, checkRefFields } from "./references.ts";
import type { Report } from "./report.ts";

/** Checks what a step says, once its shape is known. */
export function checkStep(step: Step, path: Path, names: ReadonlySet<string>, report: Report): void {
  checkName(step.name, [...path, "name"], report);
  checkAction(step, path, report);
  checkJsonSchema(step.outputSchema, [...path, "outputSchema"], report);

  for (const [index, name] of (step.dependsOn ?? []).entries()) {
    if (name === undefined || names.has(name)) continue;
    const hint = report.hint(() => suggest(name.replace(/^@/, ""), [...names], "steps")) ?? "Check its spelling.";
    report.error([...path, "dependsOn", index], `"${shorten(name, 200)}" names no step. ${hint}`);
  }

  const holder = { path, step, names };
  for (const site of sitesOf(step)) checkReferences(site, holder, report);
  for (const field of ["forEach", "bail"] as const) checkRefFields(step[field], [...path, field], holder, report);
}

function checkName(name: string, path: Path, report: Report): void {
  if (RESERVED_NAMES.includes(name)) {
    report.error(path, `"${name}" is reserved for @${name}. Choose another name, such as "${name}_step".`);
  } else if (/\[\d+\]$/.test(name)) {
    report.error(path, `"${name}" would be taken for an iteration. Leave out the brackets.`);
  } else if (name.length > 200) {
    report.error(path, `The name has ${name.length} characters; the limit is 200. Shorten it.`);
  }
}

function checkAction({ action, config }: Step, path: Path, report: Report): void {
  const at = (field: string): Path => [...path, "action", field];
  if ("code" in action) checkCode(action.code, at("code"), report);
  if ("toolName" in action) {
    if (action.toolName === "") report.warn(at("toolName"), "No tool is chosen yet, so the workflow cannot run.");
    if (action.transformCode?.trim()) checkCode(action.transformCode, at("transformCode"), report);
  }
  if (!isWait(action) && (config?.timeoutMs ?? 0) > LIMITS.callMs) {
    report.warn(
      [...path, "config", "timeoutMs"],
      "One call can last 14 minutes at most, so it times out then. Lower timeoutMs to 840000.",
    );
  }
}
