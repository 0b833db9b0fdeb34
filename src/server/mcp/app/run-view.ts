import { mayAnswer } from "../../../access/signals.ts";
import { byteLength, KB } from "../../../basics/bytes.ts";
import { joinUrl } from "../../../basics/http.ts";
import type { Picture } from "../../../execution/views/live.ts";
import { shown } from "../../../execution/views/shown.ts";
import type { StepState } from "../../../execution/views/step-result.ts";
import type { Context } from "../../../operations/operation.ts";
import { sha256Hex } from "../../../platform/sha256-hex.ts";
import type { RunView } from "./messages.ts";

const MAX_STEPS = 200;
const MAX_OUTPUT_BYTES = 256 * KB;

export function runViewOf({ item, steps }: Picture, { access, origin }: Context): RunView {
  const output = JSON.stringify(item.output ?? null);
  const listed = mostTelling(steps);
  const view = {
    item: { ...item, output: shown(byteLength(output), MAX_OUTPUT_BYTES, () => output) },
    steps: listed,
    stepsLeftOut: steps.length - listed.length,
    answerable: item.waiting_for.flatMap((question) =>
      question.kind === "signal" && question.approval && mayAnswer(access, question) ? [question.signalName] : [],
    ),
    consoleUrl: joinUrl(origin, `/executions/${encodeURIComponent(item.id)}`),
  };
  return { ...view, revision: sha256Hex(JSON.stringify(view)) };
}

/** Steps come before iterations, and among those the failed and the open. Each brings what it lies within. */
function mostTelling(steps: StepState[]): StepState[] {
  const byId = new Map(steps.map((step) => [step.step_id, step]));
  const kept = new Set<StepState>();
  const keep = (step: StepState | undefined): void => {
    if (!step || kept.has(step)) return;
    kept.add(step);
    for (const id of [step.block_id ?? "", step.step_id.replace(/\[\d+\]$| .*$/, "")]) keep(byId.get(id));
  };
  for (const step of steps.toSorted((a, b) => rankOf(a) - rankOf(b))) if (kept.size < MAX_STEPS) keep(step);
  return steps.filter((step) => kept.has(step));
}

function rankOf({ step_id, status, completed_at_epoch_ms: end }: StepState): number {
  if (!step_id.includes("[")) return 0;
  if (status === "error") return 1;
  return end === null ? 2 : 3;
}
