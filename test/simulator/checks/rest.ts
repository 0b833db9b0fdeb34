/** What must hold whenever no job, outbox message or load is outstanding. */

import { phaseOf } from "../../../src/engine/children/parent.ts";
import { nextWakeAt } from "../../../src/engine/scheduling/clock.ts";
import { encodeTask } from "../../../src/engine/state/codec.ts";
import { childIdOf, errorOf } from "../../../src/engine/state/task.ts";
import { questionsOf } from "../../../src/engine/waits/questions.ts";
import { askingChildren } from "../../../src/engine/waits/waits.ts";
import type { Host } from "../host.ts";
import { demand, nameOf } from "../log.ts";
import { blockAttempts } from "../scenario.ts";
import { isAudit, since } from "./requests.ts";

export function checkRest(host: Host, hosts: Map<string, Host>): void {
  const { state } = host.wake();
  const { id, parent } = state.execution;
  demand(host.indexedRevision === state.execution.revision, "index", `${id} is at rest, and its row is out of date.`);
  const questions = [...questionsOf(state)];
  const children = [...state.live]
    .map(encodeTask)
    .flatMap(({ status, child }) => (status === "waiting" && child ? [child] : []));
  if (phaseOf(state) === "ended") {
    demand(state.live.size === 0 && nextWakeAt(state) === undefined, "promise 4", `${id} ended, and still waits.`);
  } else {
    const isHeldBack = state.execution.status === "enqueued" && state.execution.claim;
    const hasReason = questions.length > 0 || children.length > 0 || state.timers.earliest() || isHeldBack;
    demand(hasReason, "progress", `${id} has not ended, and waits for nothing.`);
  }
  for (const child of children) {
    const other = hosts.get(child)?.wake().state;
    demand(other && phaseOf(other) !== "ended", "progress", `${id} waits for ${child}, which does not run.`);
    const shown = [...askingChildren(state)].includes(child);
    const asks = other.asking.size > 0 || [...askingChildren(other)].length > 0;
    demand(shown === asks, "progress", `${id} is wrong about whether ${child} has a question.`);
  }
  const childAsks = [...askingChildren(state)].length > 0;
  demand(Boolean(state.execution.childAsking) === childAsks, "progress", `${id} is listed wrongly as to its waiting.`);
  if (parent && state.running) {
    const waiter = hosts.get(parent.id)?.wake().state.tasks.get(parent.taskId);
    demand(
      waiter?.state.status === "waiting" && childIdOf(waiter) === id,
      "promise 4",
      `${id} runs, and nothing waits for it.`,
    );
  }
  for (const question of questions) {
    if (question.kind !== "signal") continue;
    const { step, signalName } = question;
    const passedOver = [...state.bufferedSignals].some(
      ({ name, stepId = step }) => name === signalName && stepId === step,
    );
    demand(!passedOver, "promise 1", `${step} waits although a signal is kept for it.`);
  }
}

/** Promise 1: each acknowledged signal is stored, once however often it was sent. */
export function checkSignals(host: Host): void {
  const { signals } = host.wake().state;
  for (const entry of host.log) {
    if (entry.type !== "signalled") continue;
    const ids = signals
      .filter((signal) => signal.idempotencyKey === entry.key)
      .map(({ number }) => `${host.id}:${number}`);
    demand(`${ids}` === entry.signalId, "promise 1", `${entry.signalId} was acknowledged, and is stored as [${ids}].`);
  }
}

/** Promise 3: a step whose last unsafe call was cut off does not pass for anything but interrupted. */
export function checkInterruptions(host: Host): void {
  const { tasks } = host.wake().state;
  const lately = since(host.log, (entry) => isAudit(entry, "resumed"));
  const acts = lately.flatMap((entry) => ("request" in entry && entry.request.role === "act" ? [entry] : []));
  for (const { type, request } of new Map(acts.map((entry) => [entry.request.task, entry])).values()) {
    if (type !== "cut" || request.effect !== "writes") continue;
    const task = tasks.get(request.task);
    // The retry of its block has started it over, and was stopped before the call.
    if (blockAttempts(request.step) > 1 && (!task || task.state.status === "cancelled")) continue;
    const error = (task && errorOf(task)) ?? "";
    demand(/interrupted.*unknown/.test(error), "promise 3", `${nameOf(request)} was cut off, and says "${error}".`);
    host.world.count("interrupted write");
  }
}
