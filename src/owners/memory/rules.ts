/** What a workflow remembers between runs. These rules have no clock, and no I/O but their store. */
import type { JsonObject } from "../../basics/json.ts";
import type { MemoryReply, MemoryRequest } from "../../engine/memory/protocol.ts";
import type { OwnerMessage } from "../../engine/owners/requests.ts";
import { type Store, sortable } from "../store.ts";
import { type Item, Items, type StepCounts } from "./items.ts";

/** A part of the memory. Without any field, it is all of it. */
export interface Part {
  only?: "state" | "items";
  step?: string;
  keys?: string[];
}

export interface MemoryView {
  state: JsonObject;
  saved?: { at: number; executionId: string };
  steps: StepCounts[];
  items: Item[];
}

const STATE = "state:";
const SAVED = "saved";
const RECEIPT = "receipt:";
/** Far longer than a copy of a message can be on its way. */
const RECEIPT_MS = 7 * 86_400_000;

export function receive(store: Store, message: OwnerMessage<MemoryRequest>, now: number): MemoryReply {
  const { executionId, number } = message;
  const { body } = message.request;
  if (!body || body.type === "read") return { values: readState(store) };
  const items = new Items(store);
  if (body.type === "peek") return { taken: body.keys.filter((key) => items.find(body.step, key)) };

  // A late copy of a claim would never be freed, and a second save would overwrite that of a later run.
  const previous = noteReceipt(store, message, now);
  if (number < previous || (number === previous && body.type !== "claim")) return {};
  if (body.type === "save") {
    for (const name of Object.keys(readState(store))) if (!body.names.includes(name)) store.delete(STATE + name);
    for (const [name, value] of Object.entries(body.values)) store.put(STATE + name, JSON.stringify(value));
    store.put(SAVED, { at: now, executionId });
    return {};
  }
  const holder = { executionId, step: body.step, taskId: body.taskId };
  if (body.type === "claim") return { taken: items.claim(holder, body.keys, now) };
  if (body.type === "settle") items.settle(holder, body.done, body.free, now);
  else items.undo(holder, body.keys);
  return {};
}

export function view(store: Store, part: Part, limit: number): MemoryView {
  const items = new Items(store);
  const found = itemsIn(items, part, limit).sort((a, b) => (b.seen?.serial ?? 0) - (a.seen?.serial ?? 0));
  return { state: readState(store), saved: store.get(SAVED), steps: items.steps, items: found.slice(0, limit) };
}

/** Answers how many names and items were forgotten. */
export function reset(store: Store, part: Part): { state: number; items: number } {
  const withState = part.only !== "items" && part.step === undefined;
  const names = withState ? Object.keys(readState(store)) : [];
  for (const name of names) store.delete(STATE + name);
  if (withState) store.delete(SAVED);

  const items = new Items(store);
  if (part.keys) return { state: 0, items: items.forget(itemsIn(items, part, 0)) };
  let total = 0;
  // A thousand at a time, since all the items may not fit in memory.
  for (let count = part.only === "state" ? 0 : 1; count > 0; total += count)
    count = items.forget(itemsIn(items, part, 1_000));
  return { state: names.length, items: total };
}

/** The items with the given keys, or else up to `limit` done ones of each step. */
function itemsIn(items: Items, { step, keys }: Part, limit: number): Item[] {
  const steps = step === undefined ? items.steps.map((counts) => counts.step) : [step];
  return steps.flatMap((name) =>
    keys
      ? [...new Set(keys)].flatMap((key) => items.find(name, key) ?? [])
      : items.done(name, { limit, reverse: true }),
  );
}

function readState(store: Store): JsonObject {
  const entries = [...store.list<string>({ prefix: STATE })];
  return Object.fromEntries(entries.map(([key, json]) => [key.slice(STATE.length), JSON.parse(json)]));
}

/** Answers the number of the sender's latest message before this one. Each message clears up to two old receipts. */
function noteReceipt(store: Store, { executionId, createdAt, number }: OwnerMessage<unknown>, now: number): number {
  const key = `${RECEIPT}${sortable(createdAt)} ${executionId}`;
  const previous = store.get<{ number: number }>(key)?.number ?? 0;
  store.put(key, { number: Math.max(number, previous), at: now });
  for (const [old, { at }] of [...store.list<{ at: number }>({ prefix: RECEIPT, limit: 2 })])
    if (at + RECEIPT_MS < now) store.delete(old);
  return previous;
}
