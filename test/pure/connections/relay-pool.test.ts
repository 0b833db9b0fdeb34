import { expect, test, vi } from "vitest";

const FETCH_RELAYS = { idFromName: String, idFromString: String, newUniqueId: () => crypto.randomUUID() };

/** The relays that a new isolate takes for twelve fetches. */
async function relaysOfIsolate(env) {
  vi.resetModules();
  const { leaseRelay } = await import("../../../src/execution/outbound/relay-pool.ts");
  return Array.from({ length: 12 }, () => leaseRelay({ FETCH_RELAYS, ...env }).id);
}

test.each([
  ["a local server uses the same relays after a restart", { HOST: {} }, 2],
  ["deployed isolates share no relay", {}, 4],
])("%s", async (_, env, count) => {
  expect(new Set([...(await relaysOfIsolate(env)), ...(await relaysOfIsolate(env))]).size).toBe(count);
});
