import { Violation } from "../log.ts";
import type { World } from "../world.ts";

/** The message of every failure that the simulator injects into the platform. */
export const INJECTED = "Injected fault.";

/**
 * Gives the runner the world's clock, and turns each fault that it logs into a violation, unless it was injected.
 * Returns the function that undoes this.
 */
export function fakeGlobals(world: World): () => void {
  const real = { now: Date.now, error: console.error, setTimeout, scheduler: Reflect.get(globalThis, "scheduler") };
  Date.now = () => world.now;
  console.error = (line: string) => {
    if (line.includes(INJECTED)) return;
    const { event, cause } = JSON.parse(line);
    world.violation ??= new Violation(`${event}: ${cause}`);
  };
  Object.assign(globalThis, {
    // The runner's only timer is the timeout of a call, for which the world answers "lost reply" instead.
    setTimeout: () => undefined,
    scheduler: { wait: () => world.pauses.turn(() => {}) },
  });
  return () => {
    Date.now = real.now;
    console.error = real.error;
    Object.assign(globalThis, { setTimeout: real.setTimeout, scheduler: real.scheduler });
  };
}
