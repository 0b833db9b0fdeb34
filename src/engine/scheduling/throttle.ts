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

export function needsTurn(state: State, task: Task): boolean {
  return rateOf(state, task) !== undefined && !hasTurn(task);
}

/** If the rate has room, the task is given its turn before the event is done. */
export function queueForTurn(state: State, task: Task): void {
  const place = ++throttleOf(state, task).lastPlace;
  setState(state, task, { status: "throttled", place });
}

/** Follows a change of a task's status: counts the call that it began, and lets waiting tasks go. */
export function updateThrottle(state: State, task: Task): void {
  const rate = rateOf(state, task);
  if (!rate) return;
  const throttle = throttleOf(state, task);
  const { status } = task.state;
  throttle.queue[status === "throttled" ? "add" : "delete"](task);
  if (!hasTurn(task) && throttle.allowed.delete(task) && status !== "cancelled") {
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
        if (wakeAt !== wakeAtOf(task)) setState(state, task, { ...task.state, wakeAt });
        return;
      }
      allowed.add(task);
      setState(state, task, { status: "ready", hasTurn: true });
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

/** After a load, it is rebuilt from the tasks. */
function throttleOf(state: State, { step }: Task): Throttle {
  let throttle = state.throttles.get(step);
  if (!throttle) {
    const tasks = [...state.live].filter((task) => task.step === step);
    const queue = tasks.filter((task) => placeOf(task) > 0).sort((a, b) => placeOf(a) - placeOf(b));
    throttle = { queue: new Set(queue), allowed: new Set(tasks.filter(hasTurn)), lastPlace: placeOf(queue.at(-1)) };
    state.throttles.set(step, throttle);
  }
  return throttle;
}

function hasTurn({ state }: Task): boolean {
  return state.status === "ready" && state.hasTurn === true;
}

function placeOf(task: Task | undefined): number {
  return task?.state.status === "throttled" ? task.state.place : 0;
}

function logOf({ storage }: State, { step }: Task): CallLog {
  return (storage.value(KEYS.callLog(step)) as CallLog | null) ?? [];
}
