import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { KB, MB } from "../../../src/basics/bytes.ts";
import { CallTimeout } from "../../../src/execution/calls/call-timeout.ts";
import { ReplyMemory } from "../../../src/execution/outbound/reply-memory.ts";
import { watchBody } from "../../../src/execution/outbound/watch-body.ts";

const CHUNK = new Uint8Array(16 * KB);
const TIMEOUT_MS = 1000;

/** A call whose server sends `bytes` as fast as they are read, and then waits to be told how to end. */
function reading(memory: ReplyMemory, bytes: number) {
  const timeout = new CallTimeout(TIMEOUT_MS);
  const last = Promise.withResolvers<void>();
  const reply = { sent: 0, outcome: undefined, end: last.resolve, breakOff: () => last.reject(new Error("Cut.")) };
  async function pull(out) {
    if (reply.sent >= bytes) return last.promise.then(() => out.close());
    reply.sent += CHUNK.length;
    out.enqueue(CHUNK);
  }
  timeout.start();
  const response = new Response(new ReadableStream({ pull }, { highWaterMark: 0 }));
  const { body } = memory.meter(response, timeout.signal, timeout.pause);
  body
    .pipeTo(new WritableStream())
    .then(
      () => "read",
      (error) => error.message,
    )
    .then((outcome) => Object.assign(reply, { outcome }))
    .finally(() => timeout.end());
  return reply;
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test.each([
  [MB, 20 * MB],
  [400 * KB, 20 * MB],
])("of 200 replies of %i bytes, at most %i bytes are read at once, and all in the end", async (bytes, most) => {
  const memory = new ReplyMemory();
  const replies = Array.from({ length: 200 }, () => reading(memory, bytes));
  await vi.advanceTimersByTimeAsync(0);
  expect(replies.reduce((sum, { sent }) => sum + sent, 0)).toBeLessThan(most);
  for (const reply of replies) reply.end();
  await vi.advanceTimersByTimeAsync(0);
  expect(new Set(replies.map(({ outcome }) => outcome))).toEqual(new Set(["read"]));
});

test.each([
  ["ends", (reply) => reply.end()],
  ["breaks off", (reply) => reply.breakOff()],
])("a third large reply waits until another %s, and a small one does not", async (_, finish) => {
  const memory = new ReplyMemory();
  const [first, , third, small] = [...Array(3).fill(4 * MB), 32 * KB].map((bytes) => reading(memory, bytes));
  for (const reply of [third, small]) reply.end();
  await vi.advanceTimersByTimeAsync(0);
  expect([third.outcome, small.outcome]).toEqual([undefined, "read"]);
  finish(first);
  await vi.advanceTimersByTimeAsync(0);
  expect(third.outcome).toBe("read");
});

test("a call's timeout stands still while its reply waits for a turn", async () => {
  const memory = new ReplyMemory();
  const [first, , third] = Array.from({ length: 3 }, () => reading(memory, MB));
  await vi.advanceTimersByTimeAsync(2 * TIMEOUT_MS - 1);
  expect([first.outcome, third.outcome]).toEqual([expect.stringContaining("timed out after 1000 ms"), undefined]);
  await vi.advanceTimersByTimeAsync(1);
  expect(third.outcome).toContain("timed out after 1000 ms");
});

test("a reply keeps a status that no standard knows", () => {
  const reply = { status: 999, statusText: "", headers: [], body: null };
  const { status, ok } = watchBody(reply, new AbortController().signal, { onEnd() {} });
  expect([status, ok]).toEqual([999, false]);
});
