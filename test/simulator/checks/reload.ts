import { apply } from "../../../src/engine/engine.ts";
import { nextWakeAt } from "../../../src/engine/scheduling/clock.ts";
import { encodeTask } from "../../../src/engine/state/codec.ts";
import { loadState, type State } from "../../../src/engine/state/state.ts";
import { questionsOf } from "../../../src/engine/waits/questions.ts";
import type { Host } from "../host.ts";
import { demand } from "../log.ts";

/** Storage holds all that memory does; and unless a call is under way or a timer due, opening it again changes nothing. */
export function checkReload(host: Host): void {
  const { state } = host.wake();
  const loaded = loadState(host.store);
  demand(loaded, "promise 1", `${host.id} is not stored.`);
  // A job warns of a missing value before its next event, which stores that. After a crash it would warn again.
  const unstored = state.execution.warnings.slice(loaded.execution.warnings.length);
  if (state.jobs.size > 0 && unstored.some((warning) => warning.includes("has no value"))) return;
  compare(recordsOf(state), recordsOf(loaded));
  const isDue = (nextWakeAt(state) ?? Infinity) <= state.now;
  if (isDue || [...state.live].some((task) => task.state.status === "calling")) return;
  apply(loaded, { type: "open" }, state.now);
  compare([...recordsOf(state), ...prospectsOf(state)], [...recordsOf(loaded), ...prospectsOf(loaded)]);
  host.world.count("reload");
}

function recordsOf({ execution, tasks, signals, outbox }: State): string[] {
  const started = [...tasks.values()].map(encodeTask).filter(({ status }) => status !== "ready");
  return [execution, ...started, ...signals, ...outbox.values()].map(textOf);
}

function prospectsOf(state: State): string[] {
  const jobs = [...state.jobs.keys()].map((id) => `a job for ${id}`);
  return [...jobs, ...[...questionsOf(state)].map(textOf), `an alarm at ${nextWakeAt(state)}`];
}

function textOf(record: object): string {
  const fields = Object.entries(record).filter(([, value]) => value !== undefined);
  return JSON.stringify(fields.sort(([a], [b]) => (a < b ? -1 : 1)));
}

function compare(memory: string[], storage: string[]): void {
  const lost = memory.filter((line) => !storage.includes(line));
  const gained = storage.filter((line) => !memory.includes(line));
  demand(lost.length + gained.length === 0, "reload", `It loses [${lost}] and gains [${gained}].`);
}
