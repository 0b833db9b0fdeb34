import { type Path, shorten } from "../../basics/json.ts";
import { actionCallsOf } from "../actions/action-calls.ts";
import { suggest } from "../nearest.ts";
import { RESERVED_NAMES } from "../references/parse.ts";
import { sitesOf } from "../references/sites.ts";
import { isGate } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import { checkActionCall } from "./action-call.ts";
import { checkJsonSchema } from "./json-schema.ts";
import { checkReferences, checkRefFields } from "./references.ts";
import type { Report } from "./report.ts";

/** Checks what a step says, once its shape is known. */
export function checkStep(step: Step, path: Path, names: ReadonlySet<string>, report: Report): void {
  checkName(step.name, [...path, "name"], report);
  for (const { actionCall, path: within } of actionCallsOf(step))
    checkActionCall(actionCall, [...path, ...within], names, report);
  if (step.forEach && step.loop) {
    report.error([...path, "loop"], "A step cannot have both loop and forEach. Move one into a workflow of its own.");
  }
  if (isGate(step.action) && step.config?.onError === "continue") {
    report.warn(
      [...path, "config", "onError"],
      "It has no effect on a gate. To branch on the answer, use a plain signal and when.",
    );
  }
  checkJsonSchema(step.outputSchema, [...path, "outputSchema"], report);

  for (const [index, name] of (step.dependsOn ?? []).entries()) {
    if (name === undefined || names.has(name)) continue;
    const hint = report.hint(() => suggest(name.replace(/^@/, ""), [...names], "steps")) ?? "Check its spelling.";
    report.error([...path, "dependsOn", index], `"${shorten(name, 200)}" names no step. ${hint}`);
  }

  const holder = { path, step, names };
  for (const site of sitesOf(step)) checkReferences(site, holder, report);
  for (const field of ["when", "forEach", "verify", "bail"] as const)
    checkRefFields(step[field], [...path, field], holder, report);
  checkRefFields(step.loop?.until, [...path, "loop", "until"], holder, report);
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
