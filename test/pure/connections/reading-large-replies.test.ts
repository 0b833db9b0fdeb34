import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { MB } from "../../../src/basics/bytes.ts";
import { readText } from "../../../src/connections/transport/read-reply.ts";

/** A reply of which `bytes` have arrived. Its `outcome` is the length that was read, or the error. */
function reading(bytes: number, { ends = true } = {}) {
  const { readable, writable } = new TransformStream();
  const [server, caller] = [writable.getWriter(), new AbortController()];
  const ignore = () => {};
  const reply = {
    outcome: undefined as unknown,
    send: (count: number) => void server.write(new Uint8Array(count)).catch(ignore),
    end: () => void server.close().catch(ignore),
    breakOff: () => void server.abort(),
    abort: () => caller.abort(),
  };
  reply.send(bytes);
  if (ends) reply.end();
  readText(new Response(readable), { maxResultBytes: MB, signal: caller.signal }).then(
    (text) => Object.assign(reply, { outcome: text.length }),
    (error) => Object.assign(reply, { outcome: error }),
  );
  return reply;
}

async function holdingTheTurn() {
  const reply = reading(2 * MB, { ends: false });
  await vi.advanceTimersByTimeAsync(0);
  return reply;
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test.each([
  ["ends", (reply) => reply.end()],
  ["breaks off", (reply) => reply.breakOff()],
  ["is aborted", (reply) => reply.abort()],
  ["passes the limit", (reply) => reply.send(3 * MB)],
])("a large reply waits until the one before it %s, and a small one does not", async (_, finish) => {
  const first = await holdingTheTurn();
  const [large, small] = [reading(MB + 1), reading(MB)];
  await vi.advanceTimersByTimeAsync(1000);
  expect([large.outcome, small.outcome]).toEqual([undefined, MB]);
  finish(first);
  await vi.advanceTimersByTimeAsync(50);
  expect(large.outcome).toBe(MB + 1);
});

test("a reply that stalls loses its turn, is still read, and does not end the turn of the next", async () => {
  const stalled = await holdingTheTurn();
  await vi.advanceTimersByTimeAsync(3000);
  const second = await holdingTheTurn();
  const third = reading(2 * MB);
  stalled.send(1);
  stalled.end();
  await vi.advanceTimersByTimeAsync(1000);
  expect([stalled.outcome, third.outcome]).toEqual([2 * MB + 1, undefined]);
  second.end();
  await vi.advanceTimersByTimeAsync(50);
  expect([second.outcome, third.outcome]).toEqual([2 * MB, 2 * MB]);
});

test("a call that times out stops waiting for its turn", async () => {
  const first = await holdingTheTurn();
  const waiting = reading(2 * MB, { ends: false });
  await vi.advanceTimersByTimeAsync(100);
  waiting.abort();
  await vi.advanceTimersByTimeAsync(50);
  expect([first.outcome, waiting.outcome, vi.getTimerCount()]).toEqual([undefined, expect.any(Number), 0]);
  first.end();
  await vi.advanceTimersByTimeAsync(0);
});
