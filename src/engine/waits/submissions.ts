import { findMismatch, trimToSchema } from "../../language/json-schema/json-schema.ts";
import { serialize } from "../../language/limits.ts";
import { listNames } from "../../language/nearest.ts";
import { ACCEPTED, refuse, type SubmitEvent, type Verdict } from "../events.ts";
import { acceptOutput } from "../scheduling/results.ts";
import { failAttempt } from "../scheduling/retries.ts";
import { parentOf } from "../state/nesting.ts";
import type { State } from "../state/state.ts";
import { orFail, takeFeedback } from "../state/transitions.ts";

/** Takes the calling agent's report on an instruction step. A report on a step that does not wait yet is refused. @throws ValueError */
export function receiveSubmission(state: State, { stepId, result, error }: SubmitEvent): Verdict {
  if (state.ended) return refuse("conflict", `The execution has ended with the status "${state.execution.status}".`);
  const open = [...state.asking].filter((task) => "instruction" in state.actionCallOf(task).action);
  const named = open.filter((task) => [task.id, task.step, parentOf(state, task)?.id].includes(stepId));
  const [task] = named;
  if (!task || named.length > 1) {
    const now =
      open.length > 0
        ? `Submit one of these: ${listNames(open.map(({ id }) => id))}.`
        : "No step does; see waiting_for.";
    return refuse("conflict", `"${stepId}" does not wait for a result. ${now}`);
  }
  if (error !== undefined) {
    failAttempt(state, task, error);
    return ACCEPTED;
  }

  const { outputSchema = {} } = state.stepOf(task);
  const output = trimToSchema(outputSchema, result ?? null);
  const json = serialize(output, "The result");
  const mismatch = findMismatch(outputSchema, output, "result");
  if (mismatch) return refuse("invalid", `The result does not fit the outputSchema of "${task.id}". ${mismatch}`);
  takeFeedback(task);
  orFail(state, task, () => acceptOutput(state, task, json));
  return { success: true, taskId: task.id };
}
