import { setTimeout as sleep } from "node:timers/promises";
import type { Question } from "../../engine/waits.ts";
import type { Details } from "../../execution/views/details.ts";
import { callTool } from "../call-tool.ts";
import { printable } from "../files/file-problem.ts";
import { ask, howToAnswer } from "./questions.ts";
import { StepLog } from "./step-log.ts";

const REFRESH_MS = 250;
/** An answer from elsewhere may take days. */
const REFRESH_WHILE_WAITING_MS = 1000;

/** Shows an execution's steps and puts its questions, until it has ended. */
export async function follow(url: string, executionId: string): Promise<Details["item"]> {
  const log = new StepLog();
  const told = new Set<string>();
  for (;;) {
    const { item, step_results } = await read(url, executionId);
    log.show(step_results);
    if (item.status !== "running" && item.status !== "enqueued") return item;

    const [first] = item.waiting_for;
    if (first && process.stdin.isTTY && process.stderr.isTTY) {
      await answer(url, executionId, first);
      continue;
    }
    for (const question of item.waiting_for) {
      if (!told.has(question.step)) console.error(howToAnswer(question, url, executionId));
      told.add(question.step);
    }
    if (first) await sleep(REFRESH_WHILE_WAITING_MS);
    else await callTool(url, "EXECUTION_WAIT", { executionId, waitMs: REFRESH_MS });
  }
}

/** Asks until the person answers, or the wait is over for another reason: a webhook, a timeout, a cancellation. */
async function answer(url: string, executionId: string, question: Question): Promise<void> {
  const over = new AbortController();
  const { signal } = over;
  async function closes(): Promise<undefined> {
    do await sleep(REFRESH_WHILE_WAITING_MS, undefined, { signal });
    while ((await read(url, executionId)).item.waiting_for.some(({ step }) => step === question.step));
  }

  const payload = await Promise.race([ask(question, signal), closes()]).finally(() => over.abort());
  if (payload === undefined) return;
  const args = { executionId, signalName: question.signalName, stepId: question.step, payload };
  const { success, message = "" } = (await callTool(url, "SEND_SIGNAL", args)) as {
    success: boolean;
    message?: string;
  };
  if (!success) console.error(printable(`  ${message}`));
}

async function read(url: string, id: string): Promise<Details> {
  return (await callTool(url, "COLLECTION_WORKFLOW_EXECUTION_GET", { id })) as Details;
}
