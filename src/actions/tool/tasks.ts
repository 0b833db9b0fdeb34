/** A tool that works as a task. The call is suspended between polls, so it holds nothing open however long that takes. */
import type { CallToolResult } from "@modelcontextprotocol/client";
import { ConnectionError, RpcError, SessionExpiredError } from "../../connections/connection-error.ts";
import type { TaskState, Working } from "../../connections/tasks/task-state.ts";
import type { ToolResolver } from "../../connections/tool-resolver.ts";
import { ActionError } from "../../language/actions/action-error.ts";
import { type Continuation, Suspended } from "../../language/actions/suspension.ts";
import type { Call, CallContext } from "../performer.ts";
import { fromContinuation, type RemoteTask, type ToolContinuation, toContinuation } from "./continuation.ts";
import { ask } from "./questions.ts";

const POLL_MS = { first: 250, least: 100, usual: 1000, longTask: 30_000, most: 5 * 60_000 };
const MAX_FAILED_POLLS = 10;
const CANCEL_TIMEOUT_MS = 10_000;
/** Both generations answer so for a task that is unknown, has expired, or cannot be cancelled any more. */
const NO_SUCH_TASK = -32602;

type WithTask = ToolContinuation & { task: RemoteTask };

/** The first poll comes soon: many tasks are short, and it keeps the task's session from being closed as idle. */
export function awaitNewTask(kept: WithTask, { message }: Working, call: Call): never {
  if (message) call.onProgress?.({ message });
  throw pollAfter(kept, POLL_MS.first);
}

/** Asks after a task once. @throws Suspended unless it has ended. */
export async function pollTask(before: WithTask, call: Call, resolver: ToolResolver): Promise<CallToolResult> {
  const { connectionId, handle, createdAt } = before.task;
  await (await resolver.limiterOf(connectionId))?.checkPause();
  let kept = before;
  let state: TaskState;
  try {
    const client = (await resolver.connectionTo(connectionId)).task(handle);
    if (kept.responses) await client.answer(kept.responses, call.signal);
    kept = { ...kept, responses: undefined };
    state = await client.get(call.signal);
  } catch (error) {
    throw afterFailedPoll(kept, error);
  }
  kept = { ...kept, task: { ...kept.task, failures: undefined } };

  if (state.status === "completed") return state.result;
  if (state.status === "failed") throw new ActionError(`The tool's task failed: ${state.reason}`);
  if (state.status === "input_required") {
    // A server may go on listing a request for a while after it was answered.
    const requests = Object.entries(state.requests).filter(([key]) => !kept.asked?.includes(key));
    if (requests.length > 0) ask(kept, requests, call);
  }
  const { message, intervalMs = POLL_MS.usual }: Partial<Working> = state.status === "working" ? state : {};
  if (message) call.onProgress?.({ message });
  // A task is found done at most a tenth of its time late, and a long one costs few requests.
  const byAge = Math.min((Date.now() - createdAt) / 10, POLL_MS.longTask);
  throw pollAfter(kept, Math.max(intervalMs, byAge, POLL_MS.least));
}

/** Asks the server to stop a task whose call was given up. */
export async function cancelTask(continuation: Continuation, resolverOf: CallContext["toolResolver"]): Promise<void> {
  const { task } = fromContinuation(continuation);
  if (!task) return;
  const connection = await resolverOf(task.gatewayId).connectionTo(task.connectionId);
  const timeout = new AbortController();
  const timedOut = new ActionError(`The server did not answer within ${CANCEL_TIMEOUT_MS} ms.`);
  const timer = setTimeout(() => timeout.abort(timedOut), CANCEL_TIMEOUT_MS);
  try {
    await connection.task(task.handle).cancel(timeout.signal);
  } catch (error) {
    if (!isGone(error)) throw error;
  } finally {
    clearTimeout(timer);
  }
}

function isGone(error: unknown): boolean {
  return error instanceof SessionExpiredError || (error instanceof RpcError && error.code === NO_SUCH_TASK);
}

/** The task runs on while its server or a token cannot be had, so a failed poll is no failed attempt. */
function afterFailedPoll(kept: WithTask, error: unknown): unknown {
  if (error instanceof Suspended || !(error instanceof ConnectionError || error instanceof ActionError)) return error;
  const { connectionId, failures = 0 } = kept.task;
  const isLost = isGone(error);
  if (isLost || failures + 1 >= MAX_FAILED_POLLS) {
    const what = isLost
      ? "no longer knows the tool's task"
      : `did not tell of the tool's task ${failures + 1} times in a row`;
    return new ActionError(`Connection "${connectionId}" ${what}, so its outcome is unknown. ${error.message}`);
  }
  const task = { ...kept.task, failures: failures + 1 };
  return pollAfter({ ...kept, task }, Math.max(POLL_MS.usual * 2 ** failures, error.retryAfterMs ?? 0));
}

function pollAfter(kept: WithTask, delayMs: number): Suspended {
  return new Suspended({ on: "poll", delayMs: Math.min(delayMs, POLL_MS.most), continuation: toContinuation(kept) });
}
