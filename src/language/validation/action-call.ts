import type { Path } from "../../basics/json.ts";
import type { ActionCall } from "../action-calls.ts";
import { LIMITS } from "../limits.ts";
import { suggest } from "../nearest.ts";
import { parseTemplate } from "../references/parse.ts";
import { isWait } from "../schema/action.ts";
import { readDuration, readTime } from "../time.ts";
import { ValueError } from "../value-error.ts";
import { checkCode } from "./code.ts";
import type { Report } from "./report.ts";

const HTTP_INPUTS = ["headers", "query", "body"];

/** Checks what is particular to each kind of action. */
export function checkActionCall(
  { action, input = {}, config }: ActionCall,
  path: Path,
  names: ReadonlySet<string>,
  report: Report,
): void {
  const at = (field: string): Path => [...path, "action", field];
  const isLiteral = (value: unknown): boolean =>
    typeof value !== "string" || parseTemplate(value, names).every((part) => typeof part === "string");

  if ("code" in action) checkCode(action.code, at("code"), report);
  if ("toolName" in action) {
    if (action.toolName === "") report.warn(at("toolName"), "No tool is chosen yet, so the workflow cannot run.");
    if (action.transformCode?.trim()) checkCode(action.transformCode, at("transformCode"), report);
  }
  if ("url" in action) {
    if (!/^(https?:\/\/|@)/i.test(action.url))
      report.error(at("url"), "It must start with https://, http:// or a reference.");
    for (const key of Object.keys(input).filter((key) => !HTTP_INPUTS.includes(key))) {
      report.error([...path, "input", key], `An HTTP step takes no "${key}". ${suggest(key, HTTP_INPUTS, "inputs")}`);
    }
  }
  if ("sleepMs" in action && isLiteral(action.sleepMs)) {
    checkTime(() => readDuration(action.sleepMs), at("sleepMs"), report);
  }
  if ("sleepUntil" in action && isLiteral(action.sleepUntil)) {
    checkTime(() => readTime(action.sleepUntil), at("sleepUntil"), report);
  }
  if (!isWait(action) && (config?.timeoutMs ?? 0) > LIMITS.callMs) {
    report.warn(
      [...path, "config", "timeoutMs"],
      "One call can last 14 minutes at most, so it times out then. Lower timeoutMs to 840000.",
    );
  }
}

function checkTime(read: () => unknown, path: Path, report: Report): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    report.error(path, error.message);
  }
}
