import type { Outcome } from "../../../src/engine/events.ts";
import type { Effect } from "../../../src/engine/state/records.ts";
import type { Rig, Turn } from "./rig.ts";

/** A script for all that is outside the engine. */
export interface World {
  effect: Effect;
  answer(turn: Turn): Outcome;
}

/** Makes one thing happen: the job that `choice` picks begins or finishes, else time passes. False if nothing can. */
export function move(rig: Rig, world: World, choice = 0): boolean {
  const { jobs, wakeAt } = rig;
  const taskId = jobs[choice % jobs.length];
  if (taskId === undefined) {
    if (wakeAt !== undefined) rig.tick(wakeAt);
    return wakeAt !== undefined;
  }
  const turn = rig.underWay.get(taskId);
  if (turn) rig.finish(taskId, world.answer(turn));
  else rig.begin(taskId, world.effect);
  return true;
}

/** Moves until nothing more can happen. The choices go round, and decide how jobs interleave. */
export function play(rig: Rig, world: World, choices: number[] = []): void {
  for (let moves = 0; move(rig, world, choices[moves % choices.length]); moves++) {
    if (moves > 100_000) throw new Error("The execution does not come to rest.");
  }
}
