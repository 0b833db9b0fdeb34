import { expect, test } from "vitest";
import { LIMITS } from "../../../src/language/limits.ts";
import { PlaceQueue } from "../../../src/owners/places/place-queue.ts";
import { Random } from "../../simulator/random.ts";
import { CountingStore } from "../../support/counting-store.ts";

/** The queue is made anew for each request, as after a restart. */
function places() {
  const store = new CountingStore();
  const queue = () => new PlaceQueue(store);
  const send = (id: number, request) =>
    queue().receive({ executionId: `${id}`, createdAt: id, number: 1, request: { round: 0, ...request } }, 0).status;
  const acquire = (id: number, limit = 1, overflow = "queue") => send(id, { type: "acquire", limit, overflow });
  return { store, queue, acquire, release: (id: number) => send(id, { type: "release" }) };
}

test("places follow a plain list in order of arrival, whatever is repeated, late or edited", () => {
  for (let seed = 1; seed <= 100; seed++) {
    const random = new Random(seed);
    const { store, queue, acquire, release } = places();
    let list: { id: number; status: string; holds: boolean; heard: string }[] = [];
    const released: number[] = [];
    let limit = 1 + random.below(3);
    const holders = () => list.filter(({ holds }) => holds).length;
    const grant = () => {
      for (const one of list)
        if (one.status === "queued" && holders() < limit) Object.assign(one, { status: "held", holds: true });
    };
    const leave = ({ id }) => {
      release(id);
      released.push(id);
      list = list.filter((one) => one.id !== id);
      grant();
    };

    for (let id = 1; id <= 40; id++) {
      if (random.percent(10)) limit = 1 + random.below(3);
      const overflow = random.pick(["queue", "queue", "skip", "replace"]);
      grant();
      const active = list.filter(({ status }) => status !== "replaced");
      if (overflow === "replace" && active.length >= limit) active[0].status = "replaced";
      const status = holders() < limit ? "held" : overflow === "skip" ? "skipped" : "queued";
      expect(acquire(id, limit, overflow), `seed ${seed}`).toBe(status);
      if (status !== "skipped") list.push({ id, status, holds: status === "held", heard: status });

      const notices = queue().notices(1 + random.below(5));
      while (list.length > 0 && random.percent(40)) leave(random.pick(list));
      for (const notice of notices) {
        const one = list.find(({ id }) => `${id}` === notice.executionId);
        if (one) one.heard = notice.event.standing.status;
        if (random.percent(70)) queue().noticed(notice, one !== undefined, 0);
      }
      if (released.length > 0) expect(acquire(random.pick(released), 9, "replace")).toBe("released");
      const due = queue().notices(99);
      const standings = list.map(({ id }) => acquire(id, 9, "replace"));
      const told = list.map(
        ({ id, heard }) => due.find(({ executionId }) => executionId === `${id}`)?.event.standing.status ?? heard,
      );
      expect([`${standings}`, `${told}`], `seed ${seed}`).toEqual(Array(2).fill(`${list.map((one) => one.status)}`));
    }
    for (const one of [...list]) leave(one);
    expect(queue().forgetReleases(queue().forgetsAt ?? 0)).toBeUndefined();
    expect([queue().isEmpty, store.keys]).toEqual([true, ["counts"]]);
  }
});

test("a place that nobody claims goes to the next in line", () => {
  const { queue, acquire, release } = places();
  for (const id of [1, 2, 3]) acquire(id);
  release(1);
  queue().noticed(queue().notices(1)[0], false, 0);
  expect(queue().notices(9)).toMatchObject([{ executionId: "3", event: { standing: { status: "held" } } }]);
});

test("a resumed old execution does not bring its old limit back", () => {
  const { acquire } = places();
  expect([acquire(5, 1), acquire(2, 10), acquire(6, 3)]).toEqual(["held", "queued", "held"]);
});

test("the queue is bounded, and a full one hands a place on as cheaply as a short one", () => {
  const rowsToHandOn = (waiting: number) => {
    const { store, acquire, release } = places();
    for (let id = 0; id <= waiting; id++) acquire(id);
    const next = acquire(waiting + 1);
    store.rows = 0;
    release(0);
    return [next, store.rows];
  };
  const [, rows] = rowsToHandOn(2);
  expect(rowsToHandOn(LIMITS.queuedExecutions)).toEqual(["full", rows]);
});
