import { styleText } from "node:util";
import type { StepState } from "../../execution/views/step-result.ts";
import { printable } from "../files/file-problem.ts";

const MARKS = {
  running: ["cyan", "●"],
  retrying: ["yellow", "↻"],
  waiting: ["yellow", "?"],
  success: ["green", "✓"],
  error: ["red", "✗"],
  skipped: ["gray", "»"],
  cancelled: ["gray", "-"],
} as const;
const OPEN = new Set(["running", "retrying", "waiting"]);
const ITERATION = /\[\d+\]$/;

/**
 * Shows an execution's steps on stderr. In a pipe, each change is a line. On a terminal, a step that has ended is a
 * line, and the open ones are redrawn below those.
 */
export class StepLog {
  readonly #stream = process.stderr;
  readonly #live = process.stderr.isTTY && process.env.TERM !== "dumb";
  readonly #seen = new Map<string, string>();
  #drawn = 0;

  constructor() {
    // The host logs to the same terminal, and a line of its own below the open steps would be erased in their place.
    const log = console.error;
    console.error = (...parts) => {
      this.#clear();
      log(...parts);
    };
  }

  show(all: StepState[]): void {
    const itemsDone = new Map<string, number>();
    for (const { step_id, status } of all) {
      const step = step_id.replace(ITERATION, "");
      if (step !== step_id && !OPEN.has(status)) itemsDone.set(step, (itemsDone.get(step) ?? 0) + 1);
    }
    // Iterations that succeed are only counted, and so is a block's iteration for all the steps in it that do.
    const steps = all
      // The subtasks that verify a result or ask a model get no line: their step's line shows the outcome.
      .filter(({ step_id }) => !/ (verify|reply)\b/.test(step_id))
      .filter(({ step_id, status }) => !ITERATION.test(step_id) || (status !== "success" && status !== "running"))
      .filter(({ step_id, status, block_id }) => !(block_id && ITERATION.test(step_id) && status === "skipped"))
      .sort((a, b) => (a.completed_at_epoch_ms ?? Number.MAX_VALUE) - (b.completed_at_epoch_ms ?? Number.MAX_VALUE));
    const isRedrawn = ({ status }: StepState): boolean => this.#live && OPEN.has(status);

    this.#clear();
    for (const step of steps) {
      const shown = `${step.status} ${describeProgress(step)}`;
      if (isRedrawn(step) || this.#seen.get(step.step_id) === shown) continue;
      this.#seen.set(step.step_id, shown);
      this.#write(step, itemsDone.get(step.step_id), Infinity);
    }
    // What wraps or scrolls out of sight cannot be erased again.
    const open = steps.filter(isRedrawn).slice(0, (this.#stream.rows || 24) - 2);
    for (const step of open) this.#write(step, itemsDone.get(step.step_id), (this.#stream.columns || 80) - 3);
    this.#drawn = open.length;
  }

  #clear(): void {
    if (this.#drawn === 0) return;
    this.#stream.moveCursor(0, -this.#drawn);
    this.#stream.cursorTo(0);
    this.#stream.clearScreenDown();
    this.#drawn = 0;
  }

  #write(step: StepState, itemsDone: number | undefined, width: number): void {
    const { step_id, status, attempts, error, started_at_epoch_ms: start, completed_at_epoch_ms: end } = step;
    const notes = [
      step.block_id && `in ${step.block_id}`,
      (end !== null || this.#live) && formatDuration((end ?? Date.now()) - start),
      itemsDone && `${itemsDone} ${itemsDone === 1 ? "iteration" : "iterations"}`,
      attempts > 1 && `attempt ${attempts}`,
      describeProgress(step),
      step.queued_for && `queued for ${step.queued_for}`,
      step.queued_because,
      step.rejected && "rejected",
      error,
    ];
    const text = printable([step_id, ...notes.filter(Boolean)].join("  ")).slice(0, width);
    const [color, mark] = MARKS[status];
    const lead = this.#live ? styleText(color, mark, { stream: this.#stream }) : status.padEnd(9);
    this.#stream.write(`${lead} ${text}\n`);
  }
}

function describeProgress({ progress: { progress, total, message } = {} }: StepState): string {
  const count = progress !== undefined && (total === undefined ? `${progress}` : `${progress}/${total}`);
  return [count, message].filter(Boolean).join(" ");
}

function formatDuration(ms: number): string {
  return ms < 1000 ? `${Math.max(ms, 0)} ms` : `${(ms / 1000).toFixed(1)} s`;
}
