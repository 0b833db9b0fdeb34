import { KEYS } from "../../../src/engine/state/records.ts";
import type { Host } from "../host.ts";
import { interpret, Race } from "../interpret.ts";
import { demand } from "../log.ts";
import { gistOf } from "../script.ts";

/** The execution ended as the sequential interpreter says. */
export function checkResult(host: Host): void {
  const { scenario, repaired } = host.world;
  const { status } = host.wake().state.execution;
  const output = JSON.parse(host.store.value(KEYS.execution) ?? "null");
  const actual = JSON.stringify(status === "success" ? gistOf(output) : status);
  try {
    const endings = interpret(scenario.main, { items: scenario.items, repaired, seen: null });
    const expected = endings.map((ending) => JSON.stringify(ending));
    const check = repaired ? "result after resume" : "result";
    demand(expected.includes(actual), check, `It gave ${actual}, and should give ${expected.join(" or ")}.`);
    host.world.count(`${check} compared`);
  } catch (error) {
    if (!(error instanceof Race)) throw error;
    host.world.count("result left open by a race");
  }
}
