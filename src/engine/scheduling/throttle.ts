/**
 * `config.rate`. All tasks of a step share one throttle, and take their turns first come, first served. A call is
 * counted when it begins, not when it is allowed: calls that then queue for a slot would otherwise leave in a burst.
 */
import { type CallLog, logCall, nextCallAt, type Rate } from "../../basics/rate.ts";
import { isModel } from "../../language/schema/action.ts";
import { KEYS } from "../state/records.ts";
import type { State, Throttle } from "../state/state.ts";
import { type Task, wakeAtOf } from "../state/task.ts";
import { setState } from "../state/transitions.ts";

/** Gives a ready task its turn, if the rate has room and no other task is waiting. */
export function takeTurn(state: State, task: Task): boolean {
  const rate = rateOf(state, task);
  if (!rate) return true;
  const { queue, allowed } = throttleOf(state, task);
  if (queue.size === 0 && (nextCallAt(rate, logOf(state, task), allowed.size) ?? Infinity) <= state.now)
    allowed.add(task);
  return allowed.has(task);
}

/** Follows a change of a task's status: counts the call that it began, and lets waiting tasks go. */
export function updateThrottle(state: State, task: Task): void {
  const rate = rateOf(state, task);
  if (!rate) return;
  const throttle = throttleOf(state, task);
  const { status } = task.state;
  throttle.queue[status === "throttled" ? "add" : "delete"](task);
  if (status !== "ready" && throttle.allowed.delete(task) && status !== "cancelled") {
    state.storage.writeValue(KEYS.callLog(task.step), JSON.stringify(logCall(rate, logOf(state, task), state.now)));
  }
  release(state, throttle, rate);
}

/** Only the first in the queue has a timer, so an event costs the same however many wait. */
function release(state: State, { queue, allowed }: Throttle, rate: Rate): void {
  for (const task of queue) {
    // One that was cancelled in this event is still in the queue.
    if (task.state.status === "throttled") {
      const wakeAt = nextCallAt(rate, logOf(state, task), allowed.size);
      if (wakeAt === undefined || wakeAt > state.now) {
        if (wakeAt !== wakeAtOf(task)) setState(state, task, { status: "throttled", wakeAt });
        return;
      }
      allowed.add(task);
      setState(state, task, { status: "ready" });
    }
    queue.delete(task);
  }
}

/** A rate counts a step's own action and its undo. Of a model step, it counts each request to the model. */
function rateOf(state: State, task: Task): Rate | undefined {
  const { action, config } = state.stepOf(task);
  if (!config?.rate) return undefined;
  const role = task.subtask?.role;
  return role === "compensate" || role === (isModel(action) ? "reply" : undefined) ? config.rate : undefined;
}

function throttleOf({ throttles }: State, { step }: Task): Throttle {
  const throttle = throttles.get(step) ?? { queue: new Set(), allowed: new Set() };
  throttles.set(step, throttle);
  return throttle;
}

function logOf({ storage }: State, { step }: Task): CallLog {
  return (storage.value(KEYS.callLog(step)) as CallLog | null) ?? [];
}
