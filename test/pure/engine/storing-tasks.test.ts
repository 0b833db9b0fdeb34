import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeTask, encodeTask, type StoredTask } from "../../../src/engine/state/codec.ts";
import type { Progress, SubtaskKind, Task, TaskState } from "../../../src/engine/state/task.ts";
import { upgradeTask } from "../../../src/engine/state/upgrade.ts";
import { unpack } from "../../fixtures/stored-state.ts";

const { record, constant, constantFrom, oneof } = fc;
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 3 });
const [text, number, flag] = [fc.string(), fc.nat(), maybe(fc.boolean())];
const positive = fc.integer({ min: 1 });
const effects = { changed: flag, uncertain: flag };
const ended = { endedAt: number, order: positive };

const states: fc.Arbitrary<TaskState> = oneof(
  record({ status: constantFrom("claiming"), request: constantFrom(1, 7) }),
  record({ status: constantFrom("ready", "calling", "iterating", "supervising") }),
  record({ status: constantFrom("waiting", "running"), wakeAt: maybe(number) }),
  record({
    status: constant("suspended"),
    on: constantFrom("authorization", "permit", "poll", "answer"),
    connectionId: maybe(text),
    wakeAt: maybe(number),
  }),
  record({ status: constantFrom("backoff", "delayed"), wakeAt: number }),
  record({ status: constantFrom("success", "skipped", "cancelled"), ...ended }),
  record({ status: constant("error"), error: text, ...ended }),
);

/** Keyed by kind, so that a new kind does not compile until it is generated here. */
const progresses: { [Kind in Progress["kind"]]: fc.Arbitrary<Extract<Progress, { kind: Kind }>> } = {
  call: record({
    kind: constant("call"),
    effect: constantFrom("reads", "idempotent", "writes"),
    repeated: flag,
    ...effects,
  }),
  iterations: record({ kind: constant("iterations"), count: number, refused: flag }),
  block: record({ kind: constant("block"), refused: flag }),
  child: record({
    kind: constant("child"),
    id: maybe(text),
    request: positive,
    phase: maybe(constantFrom("working", "asking", "blocked")),
    serial: maybe(number),
    effects: maybe(record(effects)),
    refused: flag,
    undidNothing: flag,
  }),
  sleep: record({ kind: constant("sleep"), until: number }),
  answer: record({ kind: constant("answer"), rejections: positive, feedback: maybe(text) }),
};

const subtaskKinds: fc.Arbitrary<SubtaskKind> = oneof(
  record({ role: constantFrom("verify", "compensate", "rollback", "notify", "reply") }),
  record({ role: constant("tool"), call: record({ name: text, turn: number, position: number }) }),
);

const tasks: fc.Arbitrary<Task> = states.chain((state) =>
  record({
    id: text,
    step: text,
    index: maybe(number),
    block: maybe(text),
    subtask: maybe(fc.tuple(subtaskKinds, text).map(([kind, owner]) => ({ ...kind, owner }))),
    generation: number,
    startedAt: number,
    state: constant(state),
    attempt: record({
      number: positive,
      stage: constantFrom("act", "transform", "verify"),
      interruptions: maybe(positive),
      lastError: state.status === "error" ? constant(undefined) : maybe(text),
      waitingSince: maybe(number),
    }),
    output: record({ bytes: maybe(number), partial: maybe(text), invalid: flag, rejected: flag, endsLoop: flag }),
    progress: maybe(oneof(...Object.values(progresses))),
    subtasks: maybe(
      record({ count: positive, awaited: maybe(fc.tuple(subtaskKinds, text).map(([kind, id]) => ({ ...kind, id }))) }),
    ),
  }),
);

test("any task comes back from storage as it was", () => {
  const roundTrip = fc.property(tasks, (task) => {
    expect(decodeTask(JSON.parse(JSON.stringify(encodeTask(task))))).toEqual(task);
  });
  fc.assert(roundTrip, { seed: 1, numRuns: 500 });
});

test("a task that the first release stored is written back with every field", () => {
  const { objects } = unpack(readFileSync(new URL("../../fixtures/format-1/state.txt", import.meta.url), "utf8"));
  const records = objects
    .flatMap(({ tables }) => tables.flatMap(({ rows }) => rows))
    .flatMap(([key, , json]): StoredTask[] =>
      String(key).startsWith("task:") && json ? [JSON.parse(String(json))] : [],
    );
  expect(records.length).toBeGreaterThan(10);
  for (const stored of records) expect(encodeTask(decodeTask(upgradeTask(stored)))).toMatchObject(stored);
});
