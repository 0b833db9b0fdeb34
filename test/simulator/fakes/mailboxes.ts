import type { OwnerMessage } from "../../../src/engine/owners/requests.ts";
import { type KeyedWaitReply, type KeyedWaitRequest, mailboxName } from "../../../src/engine/waits/keyed-protocol.ts";
import { Mailbox } from "../../../src/owners/signals/mailbox.ts";
import { eventOf, resultOf } from "../../../src/owners/signals/offer.ts";
import { MemoryStore } from "../../support/engine/memory-store.ts";
import type { Host } from "../host.ts";
import { demand } from "../log.ts";
import type { Move } from "../moves.ts";
import type { World } from "../world.ts";
import type { Network } from "./network.ts";

/** Stands in for the objects of signals by key. They run the real rules, restart, and lose the replies to their offers. */
export class Mailboxes {
  readonly #world: World;
  readonly #network: Network;
  readonly #objects = new Map<string, { store: MemoryStore; mailbox: Mailbox }>();

  constructor(world: World, network: Network) {
    this.#world = world;
    this.#network = network;
  }

  get moves(): Move[] {
    return [...this.#objects].flatMap(([name, { mailbox }]) => (mailbox.hasWork ? [() => this.#offer(name)] : []));
  }

  receive(name: string, message: OwnerMessage<KeyedWaitRequest>): KeyedWaitReply {
    return { refusal: this.#use(name, (mailbox) => mailbox.receive(message, this.#world.now)) };
  }

  send(name: string, key: string, payload: unknown, idempotencyKey: string): void {
    const signal = { name, key, payloadJson: JSON.stringify(payload), by: "user", idempotencyKey };
    this.#use(mailboxName(name, key), (mailbox) => mailbox.send(signal, this.#world.now));
  }

  /** Once all is over: no task took a signal twice, and time empties every mailbox. */
  check(hosts: Iterable<Host>): void {
    for (const host of hosts) {
      const taken = host
        .wake()
        .state.signals.flatMap(({ keyed, takenBy }) => (keyed ? `${takenBy} ${keyed.serial}` : []));
      demand(new Set(taken).size === taken.length, "keyed signals", `${host.id} took one twice: ${taken}.`);
      for (const _ of taken) this.#world.count("signal taken by key");
    }
    for (const { mailbox } of this.#objects.values()) {
      mailbox.expire(Infinity);
      demand(mailbox.empty, "keyed signals", "A wait has ended, and is still registered.");
    }
  }

  #offer(name: string): void {
    const [offer] = this.#use(name, (mailbox) => mailbox.offers(1, new Set()), false);
    if (!offer) return;
    this.#use(name, (mailbox) => {
      const event = eventOf(mailbox, offer);
      const host = this.#network.hosts.get(offer.wait.executionId) as Host;
      if (this.#world.strikes("message out of order", 15)) this.#network.lateCopies.push(() => host.send(event));
      const verdict = host.send(event);
      const result = verdict && resultOf(verdict);
      if (result && !this.#world.strikes("lost reply to an offer", 25)) mailbox.settle(offer, result);
    });
  }

  #use<Result>(name: string, work: (mailbox: Mailbox) => Result, mayRestart = true): Result {
    const { store = new MemoryStore(), mailbox = new Mailbox(store) } = this.#objects.get(name) ?? {};
    const result = work(mailbox);
    store.write(mailbox.takeChanges());
    const restarts = mayRestart && this.#world.strikes("restart of a mailbox", 20);
    this.#objects.set(name, { store, mailbox: restarts ? new Mailbox(store) : mailbox });
    return result;
  }
}
