import type { Path } from "../../basics/json.ts";
import { formatCount } from "../limits.ts";
import { isGate, isSignal } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import type { Report } from "./report.ts";

/** Checks that the fields of a signal step agree with each other, and with its `config`. */
export function checkSignalStep({ action, config = {} }: Step, path: Path, report: Report): void {
  if (!isSignal(action)) return;
  if (isGate(action) && config.onError === "continue") {
    report.warn(
      [...path, "config", "onError"],
      'It has no effect on a gate. To branch on a "no", give the action "onReject": "continue".',
    );
  }
  if (!isGate(action) && action.onReject !== undefined) {
    report.error(
      [...path, "action", "onReject"],
      'Only a gate can be rejected, and any answer lets this step go on. Add "approval": true, or leave onReject out.',
    );
  }
  if (isGate(action) && action.key !== undefined) {
    report.error(
      [...path, "action", "key"],
      'A gate is never answered by key: an approval is for one execution. Leave out "key", or "approval".',
    );
  }
  const { timeoutMs = Infinity } = config;
  if ((action.remind?.afterMs ?? -1) >= timeoutMs) {
    report.warn(
      [...path, "action", "remind", "afterMs"],
      `The wait times out after ${formatCount(timeoutMs)} ms, so no reminder is ever sent. Lower afterMs, or raise timeoutMs.`,
    );
  }
}
