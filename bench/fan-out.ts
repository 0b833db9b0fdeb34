import { compare, timed } from "./compare.ts";
import type { Studio } from "./studio.ts";
import { startToolServer } from "./tool-server.ts";

const CALLS = 200;
const CALL_MS = 1000;
const LATENCY_MS = 100;

/** Slow calls that are all in flight at once, against one such call. */
export async function measureFanOut(studio: Studio): Promise<void> {
  const url = await startToolServer({ latencyMs: LATENCY_MS });
  await studio.item("COLLECTION_CONNECTION_CREATE", { data: { id: "fan-out", title: "Fan-out", url } });
  const forEach = { ref: "@input", concurrency: CALLS };
  const step = { name: "each", forEach, action: { toolName: "slow" }, input: { ms: "@item" } };
  const run = await studio.save([step], { gateway_id: "fan-out" });
  const calls = (count: number) =>
    timed(async () => (await run(Array(count).fill(CALL_MS))).output, Array(count).fill({ ms: CALL_MS }));
  const cold = await calls(CALLS)();
  await compare(`One-second calls to a server ${LATENCY_MS} ms away, ms`, 5, {
    "One call": calls(1),
    [`${CALLS} at once`]: calls(CALLS),
  });
  console.log(`  The first ${CALLS}, with a new connection and new relays: ${cold.toFixed(0)}`);
}
