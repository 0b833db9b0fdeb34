import type { z } from "zod";
import { failedItemWarnings } from "../../engine/iteration/failed-items.ts";
import { catchWarnings } from "../../engine/recovery/catch.ts";
import { rollbackReport, rollbackWarnings } from "../../engine/recovery/rollback-report.ts";
import { outwardsFrom, parentOf } from "../../engine/state/nesting.ts";
import type { State } from "../../engine/state/state.ts";
import { endedAtOf, hasEnded, iterationCount, type Task } from "../../engine/state/task.ts";
import { type Question, questionsOf } from "../../engine/waits/questions.ts";
import type { statusSchema } from "./schemas.ts";
import { summaryOf } from "./summary.ts";

export type Status = z.infer<typeof statusSchema>;

const MAX_BYTES = { input: 16 * 1024, output: Infinity };
const MAX_LISTED_ITERATIONS = 100;
export const MAX_QUESTIONS = 100;
const MAX_QUESTION_BYTES = 1024 * 1024;

/** Where an execution stands, with its whole output. `listed` says which tasks to name. */
export function statusOf(state: State, listed: (task: Task) => boolean = isNotable(state)): Status {
  const tasks = [...state.tasks.values()].filter((task) => !task.subtask && listed(task));
  const succeeded = tasks.filter((task) => task.state.status === "success");
  return {
    ...summaryOf(state, MAX_BYTES),
    running_steps: tasks.filter((task) => !hasEnded(task)).map((task) => task.id),
    completed_steps: {
      success: succeeded.map((task) => ({ name: task.id, completed_at_epoch_ms: endedAtOf(task) })),
      error: tasks.filter((task) => task.state.status === "error").map((task) => task.id),
    },
    skipped_steps: tasks.filter((task) => task.state.status === "skipped").map((task) => task.id),
    rollback: rollbackReport(state) ?? null,
    ...(state.execution.catch && { catch: state.execution.catch }),
    waiting_for: firstQuestions(state),
    warnings: [
      ...state.execution.warnings,
      ...failedItemWarnings(state),
      ...rollbackWarnings(state),
      ...catchWarnings(state),
    ],
  };
}

/** Thousands of iterations that went well would only fill an agent's context. */
function isNotable(state: State): (task: Task) => boolean {
  const runsOf = (task: Task): number =>
    outwardsFrom(state, task).reduce(
      (runs, level) => runs * (level.index === undefined ? 1 : (iterationCount(parentOf(state, level)) ?? 1)),
      1,
    );
  return (task) => task.state.status === "error" || runsOf(task) <= MAX_LISTED_ITERATIONS;
}

function firstQuestions(state: State): Question[] {
  const questions: Question[] = [];
  let bytes = 0;
  for (const question of questionsOf(state)) {
    bytes += JSON.stringify(question).length;
    if (questions.push(question) === MAX_QUESTIONS || bytes > MAX_QUESTION_BYTES) break;
  }
  return questions;
}
