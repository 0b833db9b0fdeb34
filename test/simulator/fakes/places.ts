import type { FlowControl, PlaceRequest, Standing } from "../../../src/engine/admission/protocol.ts";
import type { OwnerMessage } from "../../../src/engine/owners/requests.ts";
import { type Notice, PlaceQueue } from "../../../src/owners/places/place-queue.ts";
import { SortedStore } from "../../support/sorted-store.ts";
import type { Host } from "../host.ts";
import { demand } from "../log.ts";
import type { Move } from "../moves.ts";
import type { World } from "../world.ts";

/** The owners of places, on their real rules. Their notices arrive in any order, and some arrive twice. */
export class Places {
  readonly #world: World;
  readonly #hosts: Map<string, Host>;
  readonly #lateCopies: Move[];
  readonly #stores = new Map<string, SortedStore>();

  constructor(world: World, hosts: Map<string, Host>, lateCopies: Move[]) {
    this.#world = world;
    this.#hosts = hosts;
    this.#lateCopies = lateCopies;
  }

  receive(owner: string, message: OwnerMessage<PlaceRequest>): Standing {
    const store = this.#stores.get(owner) ?? new SortedStore();
    this.#stores.set(owner, store);
    // No time passes here, so a release is remembered however late a copy is.
    const receive = (): Standing => new PlaceQueue(store).receive(message, 0);
    if (this.#world.strikes("late request for a place", 15)) this.#lateCopies.push(receive);
    const standing = receive();
    this.#world.count(`place ${standing.status}`);
    return standing;
  }

  get moves(): Move[] {
    return [...this.#stores.values()].flatMap((store) =>
      new PlaceQueue(store).notices(9).map((notice) => () => this.#notify(store, notice)),
    );
  }

  /** An execution that is rolling back may have been over before, and needs no place for that. */
  checkLimit(): void {
    const running = [...this.#hosts.values()].flatMap(({ instance }) => {
      const concurrency = instance?.state.snapshot.flowControl?.concurrency;
      return concurrency && (instance.state.running || instance.state.catching) ? [concurrency.limit] : [];
    });
    demand(running.length <= (running[0] ?? 0), "flow control", `${running.length} executions pass the limit.`);
  }

  checkAllReleased(): void {
    const left = [...this.#stores.values()].flatMap(({ entries }) => [...entries.keys()]);
    const leaked = left.filter((key) => key !== "counts" && !key.startsWith("released:"));
    demand(leaked.length === 0, "flow control", `All executions are over, and [${leaked}] are left.`);
  }

  #notify(store: SortedStore, notice: Notice): void {
    const send = () => this.#hosts.get(notice.executionId)?.send(notice.event);
    this.#world.count(`notice of a place ${notice.event.standing.status}`);
    if (this.#world.strikes("late notice of a place", 15)) this.#lateCopies.push(send);
    const verdict = send();
    if (verdict) new PlaceQueue(store).noticed(notice, verdict.success, 0);
  }
}

/** Only in a storm may the main execution be skipped or replaced: otherwise its result is compared. */
export function flowControlFor({ random, scenario }: World): FlowControl {
  const isStorm = scenario.weather === "storm";
  const overflow = isStorm ? random.pick(["queue", "skip", "replace"] as const) : "queue";
  const debounce = isStorm && random.percent(30) ? { owner: "debounce", ms: 300 } : undefined;
  return { concurrency: { owner: "concurrency", limit: random.pick([1, 1, 2]), overflow }, debounce };
}
