import type { Path } from "../../basics/json.ts";
import type { ActionCall } from "../actions/action-calls.ts";
import { definitionOf } from "../actions/registry.ts";
import { LIMITS } from "../limits.ts";
import { parseTemplate } from "../references/parse.ts";
import { checkCode } from "./code.ts";
import type { Report } from "./report.ts";

/** Has the action's kind check what is particular to it, and checks the timeout. */
export function checkActionCall(
  { action, input = {}, config }: ActionCall,
  path: Path,
  names: ReadonlySet<string>,
  report: Report,
): void {
  const definition = definitionOf(action);
  definition.validate?.(action, {
    input,
    error: (place, message) => report.error([...path, ...place], message),
    warn: (place, message) => report.warn([...path, ...place], message),
    checkCode: (place, code) => checkCode(code, [...path, ...place], report),
    isLiteral: (value) =>
      typeof value !== "string" || parseTemplate(value, names).every((part) => typeof part === "string"),
  });
  if (definition.runs !== "wait" && (config?.timeoutMs ?? 0) > LIMITS.callMs) {
    report.warn(
      [...path, "config", "timeoutMs"],
      "One call can last 14 minutes at most, so it times out then. Lower timeoutMs to 840000.",
    );
  }
}
