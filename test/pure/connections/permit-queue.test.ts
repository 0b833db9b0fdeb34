import fc from "fast-check";
import { expect, test } from "vitest";
import {
  LEASE_MS,
  MAX_PAUSE_MS,
  MAX_WAITING,
  PermitQueue,
  type Ticket,
} from "../../../src/connections/limits/permit-queue.ts";
import type { ConnectionLimits } from "../../../src/language/schema/connection-limits.ts";

function queueWith(limits: ConnectionLimits): PermitQueue {
  const queue = new PermitQueue();
  queue.configure(limits, "1");
  return queue;
}

const offered = (queue: PermitQueue) => queue.offers.map(({ key }) => key);

/** Callers and an owner that stores its changes, all of which can crash. It asserts the limits at each call. */
class World {
  now = 1;
  queue: PermitQueue;
  readonly limits: ConnectionLimits;
  readonly stored = new Map<number, Ticket>();
  /** In the order of arrival. */
  readonly waiting = new Set<string>();
  readonly holders = new Map<string, { permit: number; hasStarted: boolean }>();
  readonly calls: number[] = [];
  pausedUntil = 0;
  arrivals = 0;

  constructor(limits: ConnectionLimits) {
    this.limits = limits;
    this.queue = queueWith(limits);
  }

  ask(key: string) {
    const admission = this.queue.acquire(key, this.now);
    if (!("permit" in admission)) return this.waiting.add(key);
    const earlier = [...this.waiting].slice(0, this.waiting.has(key) ? [...this.waiting].indexOf(key) : undefined);
    expect(offered(this.queue), "all who came earlier have had their turn").toEqual(expect.arrayContaining(earlier));
    expect(this.now).toBeGreaterThanOrEqual(this.pausedUntil);
    this.waiting.delete(key);
    this.holders.set(key, { permit: admission.permit, hasStarted: false });
    expect(this.holders.size).toBeLessThanOrEqual(this.limits.concurrency ?? Infinity);
  }

  /** Starts the call of a holder, or ends the call that it has started. */
  proceed(key: string) {
    const holder = this.holders.get(key);
    if (holder.hasStarted) {
      this.holders.delete(key);
      return this.queue.release(key, holder.permit, true, this.now);
    }
    holder.hasStarted = true;
    this.call();
    this.queue.renew(key, holder.permit, true, this.now);
  }

  call() {
    const { calls = Infinity, perMs = 0 } = this.limits.rate ?? {};
    this.calls.push(this.now);
    expect(this.calls.filter((at) => at > this.now - perMs).length).toBeLessThanOrEqual(calls);
  }

  /** Time passes, but never beyond an offer: an execution that is woken answers. */
  pass(ms: number) {
    for (const key of offered(this.queue)) this.answer(key);
    this.now += ms;
    for (const [key, { permit, hasStarted }] of this.holders) this.queue.renew(key, permit, hasStarted, this.now);
  }

  answer(key: string) {
    if (this.waiting.has(key)) this.ask(key);
    else for (const offer of this.queue.offers) if (offer.key === key) this.queue.decline(offer);
  }

  commit() {
    this.queue.advance(this.now);
    for (const [place, ticket] of this.queue.changed)
      ticket ? this.stored.set(place, ticket) : this.stored.delete(place);
    this.queue.changed.clear();
    expect(this.queue.wakeAt ?? Infinity).toBeGreaterThan(this.now);
  }
}

const pick = (keys: Iterable<string>, n: number) => [...keys].filter((_, at, all) => at === n % all.length);

const MOVES: Record<string, (world: World, n: number) => unknown> = {
  arrive: (world) => world.ask(`call ${world.arrivals++}`),
  poll: (world, n) => pick(world.waiting, n).map((key) => world.ask(key)),
  answer: (world, n) => pick(offered(world.queue), n).map((key) => world.answer(key)),
  proceed: (world, n) => pick(world.holders.keys(), n).map((key) => world.proceed(key)),
  cancel: (world, n) => pick(world.waiting, n).map((key) => world.waiting.delete(key)),
  pass: (world, n) => world.pass(n),
  pause(world, n) {
    world.queue.pause(n, world.now);
    world.pausedUntil = Math.max(world.pausedUntil, world.now + n);
  },
  // The call goes out, and the owner never hears of it.
  crashHolder(world, n) {
    for (const key of pick(world.holders.keys(), n)) {
      if (!world.holders.get(key).hasStarted) world.call();
      world.holders.delete(key);
      if (n % 2) world.ask(key);
    }
  },
  crashOwner(world) {
    world.queue = new PermitQueue(structuredClone(world.queue.record), [...world.stored.values()].reverse());
  },
};

test("whatever happens, the limits hold, turns come in order, and everyone who waits is served", () => {
  const limits = fc.record(
    {
      concurrency: fc.integer({ min: 1, max: 4 }),
      rate: fc.record({ calls: fc.integer({ min: 1, max: 4 }), perMs: fc.constantFrom(10, 1000, 100_000) }),
    },
    { requiredKeys: [] },
  );
  const move = fc.tuple(fc.constantFrom("arrive", "arrive", "proceed", ...Object.keys(MOVES)), fc.nat(2000));
  const property = fc.property(limits, fc.array(move, { maxLength: 80, size: "max" }), (limits, moves) => {
    const world = new World(limits);
    for (const [name, n] of moves) {
      MOVES[name](world, n);
      world.commit();
    }
    // From here on, only the alarm moves the clock.
    for (let rounds = 0; world.waiting.size > 0; rounds++) {
      expect(rounds).toBeLessThan(1000);
      const [holder] = world.holders.keys();
      const [offer] = offered(world.queue);
      if (holder) world.proceed(holder);
      else if (offer) world.answer(offer);
      else world.now = world.queue.wakeAt;
      expect(world.now).toBeDefined();
      world.commit();
    }
  });
  fc.assert(property, { seed: 15, numRuns: 300 });
});

test("an offer that nobody answers goes to the next in line, and its caller to the back", () => {
  const queue = queueWith({ concurrency: 1 });
  for (const key of ["a", "b", "c"]) queue.acquire(key, 0);
  queue.release("a", 1, true, 0);
  queue.advance(0);
  const turns = [1, 2].map((leases) => {
    queue.advance(leases * LEASE_MS);
    return offered(queue);
  });
  expect(turns).toEqual([["c"], ["b"]]);
});

test("a late release of one attempt does not free the permit of the next", () => {
  const queue = queueWith({ concurrency: 1 });
  expect([queue.acquire("a", 0), queue.acquire("a", 0)]).toEqual([{ permit: 1 }, { permit: 2 }]);
  queue.release("a", 1, true, 0);
  expect(queue.acquire("b", 0)).toMatchObject({ obstacle: "concurrency" });
});

test("a permit that made no call does not count toward the rate", () => {
  const queue = queueWith({ rate: { calls: 1, perMs: 1000 } });
  queue.acquire("a", 0);
  expect(queue.acquire("b", 0)).toMatchObject({ obstacle: "rate" });
  queue.release("a", 1, false, 0);
  expect(queue.acquire("b", 0)).toEqual({ permit: 2 });
});

test("newer limits apply to those who wait and end a pause, and older ones are ignored", () => {
  const queue = queueWith({ concurrency: 1 });
  for (const key of ["a", "b", "c"]) queue.acquire(key, 0);
  queue.pause(Number.MAX_SAFE_INTEGER, 0);
  expect(queue.acquire("c", 0)).toMatchObject({ obstacle: "paused", pausedUntil: MAX_PAUSE_MS });
  const offersUnder = (concurrency: number, savedAt: string) => {
    queue.configure({ concurrency }, savedAt);
    queue.advance(0);
    return offered(queue);
  };
  expect([offersUnder(3, "3"), offersUnder(1, "2"), offersUnder(2, "4")]).toEqual([["b", "c"], ["b", "c"], ["b"]]);
});

test("the queue is bounded", () => {
  const queue = queueWith({ concurrency: 1 });
  for (let n = 0; n <= MAX_WAITING; n++) queue.acquire(`${n}`, 0);
  expect(queue.acquire("late", 0)).toMatchObject({ obstacle: "full" });
  expect(queue.acquire(`${MAX_WAITING}`, 0)).toMatchObject({ obstacle: "concurrency" });
});
