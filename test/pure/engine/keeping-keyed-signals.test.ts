import { expect, test } from "vitest";
import { LIMITS } from "../../../src/language/limits.ts";
import { Mailbox } from "../../../src/owners/signals/mailbox.ts";
import { MemoryStore } from "../../support/engine/memory-store.ts";

/** A mailbox whose executions are named by when they were created. */
function setUp() {
  const store = new MemoryStore();
  const box = {
    now: 100,
    mailbox: new Mailbox(store),
    send: (payload, more = {}) =>
      box.mailbox.send({ name: "paid", key: "1", payloadJson: JSON.stringify(payload), by: "test", ...more }, box.now),
    tell: (createdAt, number, request) =>
      box.mailbox.receive({ executionId: `run${createdAt}`, createdAt, number, request }, box.now),
    open: (createdAt, number = 1) => box.tell(createdAt, number, { type: "open", taskId: "wait", after: 0 }),
    close: (createdAt) => box.tell(createdAt, 2, { type: "close", ticket: 1 }),
    /** Restarts, and then makes the offers that are due. Without a result, their replies are lost. */
    offer(result) {
      store.write(box.mailbox.takeChanges());
      box.mailbox = new Mailbox(store);
      return box.mailbox.offers(10, new Set()).map((offer) => {
        if (result) box.mailbox.settle(offer, result);
        return `${offer.wait.executionId}: ${box.mailbox.payloadJsonOf(offer.signal)}`;
      });
    },
  };
  return box;
}

test("an early signal is for every execution that existed, and for no later one once it is taken", () => {
  const box = setUp();
  box.send(1);
  box.now = 200;
  box.open(10);
  expect(box.offer("taken")).toEqual(["run10: 1"]);
  box.open(20);
  box.open(150);
  expect(box.offer("taken")).toEqual(["run20: 1"]);
});

test("of the executions that began after a signal, only one gets it, even if its reply is lost", () => {
  const box = setUp();
  box.send(1);
  box.now = 200;
  box.open(150);
  box.open(160);
  expect(box.offer()).toEqual(["run150: 1"]);
  box.close(150);
  expect(box.offer("taken")).toEqual(["run150: 1"]);
  expect(box.offer()).toEqual([]);
});

test.each(["declined", "over"])("a signal whose offer is %s goes to the next execution", (result) => {
  const box = setUp();
  box.send(1);
  box.now = 200;
  box.open(150);
  box.open(160);
  box.mailbox.settle(box.mailbox.offers(10, new Set())[0], result);
  expect(box.mailbox.offers(10, new Set())).toMatchObject([{ wait: { executionId: "run160" } }]);
});

test("a signal is dropped after its time, unless it is still to be delivered", () => {
  const box = setUp();
  box.send(1);
  box.now += LIMITS.keyedSignalMs;
  box.open(10);
  expect(box.offer()).toEqual([]);
  box.send(2);
  box.mailbox.expire(box.now + 2 * LIMITS.keyedSignalMs);
  expect(box.offer("taken")).toEqual(["run10: 2"]);
  box.mailbox.expire(box.now + 2 * LIMITS.keyedSignalMs);
  expect(box.mailbox.empty).toBe(true);
});

test("an idempotency key outlasts its signal", () => {
  const box = setUp();
  const { serial } = box.send(1, { idempotencyKey: "a" });
  box.now += LIMITS.keyedReceiptMs - 1;
  expect(box.send(1, { idempotencyKey: "a" })).toMatchObject({ serial, duplicate: true });
  box.mailbox.expire(box.now + 1);
  expect(box.mailbox.empty).toBe(true);
});

test("a full mailbox refuses a signal, until one has been taken", () => {
  const box = setUp();
  for (let n = 0; n < LIMITS.keyedSignals; n++) box.send(n);
  expect(box.send("more").refusal).toMatch(/1,000 signals or 32 MB/);
  box.open(10);
  expect(box.offer("taken")).toEqual(["run10: 0"]);
  expect(box.send("more").duplicate).toBe(false);
});

test("a wait beyond the limit is refused, and a repeated one is not", () => {
  const box = setUp();
  for (let number = 1; number <= LIMITS.keyedWaits; number++) box.open(10, number);
  expect(box.open(10, 1)).toBeUndefined();
  expect(box.open(20)).toMatch(/10,000 steps/);
});
