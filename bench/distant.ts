import { compare, timed } from "./compare.ts";
import { callTool } from "./post.ts";
import type { Studio } from "./studio.ts";
import { startToolServer } from "./tool-server.ts";

const LATENCY_MS = 100;
const CHILDREN = 50;

/** What an execution adds to a call when every request to the server takes 100 ms. */
export async function measureDistant(studio: Studio): Promise<void> {
  let requests = 0;
  const url = await startToolServer({ latencyMs: LATENCY_MS, onRequest: () => requests++ });
  const connect = (id: string) => studio.item("COLLECTION_CONNECTION_CREATE", { data: { id, title: id, url } });
  const steps = [{ name: "call", action: { toolName: "increment" }, input: { n: 1 } }];

  await connect("distant");
  const run = await studio.save(steps, { gateway_id: "distant" });
  await compare(`One call to a server ${LATENCY_MS} ms away, ms`, 31, {
    "A bare tools/call": timed(() => callTool(url, "increment", { n: 1 }), { n: 2 }),
    "A warm execution": timed(async () => (await run()).output, { n: 2 }),
  });

  await connect("cold");
  await studio.save(steps, { id: "child", gateway_id: "cold" });
  const runParent = await studio.save([
    { name: "each", forEach: { ref: "@input", concurrency: CHILDREN }, action: { workflowId: "child" } },
  ]);
  const items = Array.from({ length: CHILDREN }, (_, at) => at);
  console.log(`\n${CHILDREN} children of one call each`);
  for (const connection of ["A cold connection", "A warm connection"]) {
    requests = 0;
    const ms = await timed(
      async () => (await runParent(items)).output,
      items.map(() => ({ n: 2 })),
    )();
    console.log(`  ${connection.padEnd(22)}${String(requests).padStart(8)} requests in ${ms.toFixed(0)} ms`);
  }
}
