import { setTimeout as sleep } from "node:timers/promises";
import type { AnswerableQuestion } from "../../engine/waits/questions.ts";
import type { Details } from "../../execution/views/details.ts";
import { TOOL_SIGNALS } from "../../language/signals/tool-signals.ts";
import { callTool } from "../call-tool.ts";
import { printable } from "../files/file-problem.ts";
import { UserError } from "../user-error.ts";
import { ask, DECLINED, howToAnswer } from "./questions.ts";
import { StepLog } from "./step-log.ts";

const REFRESH_MS = 250;
/** Slower while the execution waits for a person, which may take days. */
const REFRESH_WHILE_WAITING_MS = 1000;

/** Shows an execution's steps and asks its questions, until it has ended. */
export async function follow(url: string, executionId: string, isOneOff: boolean): Promise<Details["item"]> {
  const log = new StepLog();
  const printed = new Set<string>();
  for (;;) {
    const { item, step_results } = await read(url, executionId);
    log.show(step_results);
    const hasEnded = item.status !== "running" && item.status !== "enqueued";
    if (hasEnded && item.rollback?.done !== false && item.catch?.done !== false) return item;

    // A sign-in would go to the state folder's own server, which cannot start while this one shares its grants.
    const signIn = isOneOff && item.waiting_for.find((question) => question.kind === "authorization");
    if (signIn) throw new UserError(`${howToAnswer(signIn, url)}\nThis run ends here. Start it again afterwards.`);

    const isAsked = process.stdin.isTTY && process.stderr.isTTY;
    const first = item.waiting_for.find((question) => question.kind !== "authorization");
    if (first && isAsked) {
      await answer(url, first);
      continue;
    }
    for (const question of item.waiting_for) {
      const advice = howToAnswer(question, url);
      if (!printed.has(advice)) console.error(advice);
      printed.add(advice);
    }
    if (item.waiting_for.length > 0) await sleep(REFRESH_WHILE_WAITING_MS);
    else await callTool(url, "EXECUTION_WAIT", { executionId, waitMs: REFRESH_MS });
  }
}

/** Asks until the person answers, or the wait is over for another reason: a webhook, a timeout, a cancellation. */
async function answer(url: string, question: AnswerableQuestion): Promise<void> {
  const { executionId, step: stepId } = question;
  const over = new AbortController();
  const { signal } = over;
  async function closes(): Promise<undefined> {
    do await sleep(REFRESH_WHILE_WAITING_MS, undefined, { signal });
    while ((await read(url, executionId)).item.waiting_for.some(({ step }) => step === question.step));
  }

  const payload = await Promise.race([ask(question, signal), closes()]).finally(() => over.abort());
  if (payload === undefined) return;
  const sending =
    question.kind === "signal"
      ? callTool(url, "SEND_SIGNAL", {
          executionId,
          signalName: payload === DECLINED ? TOOL_SIGNALS.decline : question.signalName,
          stepId,
          waitId: question.waitId,
          payload: payload === DECLINED ? null : payload,
        })
      : callTool(url, "STEP_SUBMIT", { executionId, stepId, result: payload, waitMs: REFRESH_MS });
  const reply = await sending.catch(refusalOf);
  if ("success" in reply && !reply.success) console.error(printable(`  ${reply.message ?? ""}`));
}

function refusalOf(error: unknown): { success: false; message: string } {
  if (error instanceof UserError) return { success: false, message: error.message };
  throw error;
}

function read(url: string, id: string): Promise<Details> {
  return callTool(url, "COLLECTION_WORKFLOW_EXECUTION_GET", { id });
}
