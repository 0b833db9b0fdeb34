import { keysOfIterations } from "../../../src/engine/memory/claims.ts";
import { type MemoryReply, type MemoryRequest, memoryNameOf } from "../../../src/engine/memory/protocol.ts";
import type { OwnerMessage } from "../../../src/engine/owners/requests.ts";
import { iterationId } from "../../../src/engine/state/task.ts";
import { receive, view } from "../../../src/owners/memory/rules.ts";
import { SortedStore } from "../../support/sorted-store.ts";
import type { Host } from "../host.ts";
import { demand } from "../log.ts";
import type { Move } from "../moves.ts";
import type { World } from "../world.ts";

/** What workflows remember, on the real rules. Some messages arrive again after later ones. */
export class Memories {
  readonly #world: World;
  readonly #lateCopies: Move[];
  readonly #stores = new Map<string, SortedStore>();

  constructor(world: World, lateCopies: Move[]) {
    this.#world = world;
    this.#lateCopies = lateCopies;
  }

  receive(name: string, message: OwnerMessage<MemoryRequest>): MemoryReply {
    const store = this.#stores.get(name) ?? new SortedStore();
    this.#stores.set(name, store);
    if (this.#world.strikes("late message to a memory", 15)) this.#lateCopies.push(() => receive(store, message, 0));
    const reply = receive(store, message, 0);
    this.#world.count(`memory: ${message.request.body?.type}`);
    if (reply.taken?.length) this.#world.count("item passed over");
    return reply;
  }

  /** Once all is over: no claim is left, a success has saved, and an item that succeeded is done by that task alone. */
  check(host: Host): void {
    const { state } = host.wake();
    const store = this.#stores.get(memoryNameOf(host.sketch.id)) ?? new SortedStore();
    const { steps, items, saved } = view(store, {}, 1_000);
    demand(!steps.some(({ claimed }) => claimed > 0), "memory", `A claim is left: ${JSON.stringify(steps)}.`);
    if (host.sketch.state && state.execution.status === "success") demand(saved, "memory", `${host.id} saved nothing.`);
    if (state.execution.rollback) return;
    for (const task of state.tasks.values()) {
      const hasSucceeded = (index: number) => state.tasks.get(iterationId(task.id, index))?.state.status === "success";
      for (const key of keysOfIterations(state, task, hasSucceeded)) {
        const item = items.find((item) => item.step === task.step && item.key === key);
        const isOwn = item?.executionId === host.id && item.taskId === task.id;
        demand(isOwn, "memory", `${task.id} of ${host.id} did ${key}, which is kept as ${JSON.stringify(item)}.`);
      }
    }
  }
}
