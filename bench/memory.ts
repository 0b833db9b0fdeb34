/**
 * Measures the isolate's memory under heavy loads that the limits allow, each in a fresh workerd on loopback.
 * Local workerd has no memory limit and lets garbage pile up, so V8 is given one: a load that outgrows it crashes.
 * Usage: npm run bench:memory [-- part of a load's name]
 */
import { KB, MB } from "../src/basics/bytes.ts";
import { type BlobSpec, startBlobServer } from "./blob-server.ts";
import { startMeasuredWorker } from "./measured-worker.ts";

const ITEMS = Array.from({ length: 10_000 }, (_, index) => index);
const FULL = 8 * MB - KB;

const blobs = await startBlobServer();
const each = { name: "each", forEach: { ref: "@input.items", concurrency: 6 }, config: { onError: "fail" } };
const tool = (input: BlobSpec): object => ({ action: { toolName: "blob" }, input });
const http = (body: BlobSpec): object => ({ action: { url: `${blobs.origin}/api`, method: "POST" }, input: { body } });
const atOnce = (length: number, step: object): object[] =>
  Array.from({ length }, (_, at) => ({ name: `s${at}`, ...step }));
const six = (step: object): object[] => atOnce(6, step);
const greedy = { name: "greedy", action: { code: "export default () => new Uint8Array(60 * 2 ** 20).length" } };

const LOADS: Record<string, object[]> = {
  "one small call": [{ name: "one", ...tool({ bytes: 10, first: "x" }) }],
  "10,000 code results of 5 KB": [
    { ...each, action: { code: 'export default (i) => String(i.n).padEnd(5120, "x")' }, input: { n: "@item" } },
  ],
  "10,000 tool results of 5 KB": [{ ...each, ...tool({ bytes: 5 * KB, first: "x" }) }],
  "six tool results of 8 MB of text": six(tool({ bytes: FULL, first: "x" })),
  // One letter beyond Latin-1 makes V8 spend two bytes on every character.
  "six tool results of 8 MB with a wide letter": six(tool({ bytes: FULL, first: "語" })),
  "six tool results of 8 MB of records": six(tool({ bytes: FULL })),
  "six HTTP replies of 8 MB of text": six(http({ bytes: FULL, first: "x" })),
  "six HTTP replies of 8 MB with a wide letter": six(http({ bytes: FULL, first: "語" })),
  "200 tool results of 1 MB at once": atOnce(200, tool({ bytes: MB, first: "x" })),
  "200 HTTP replies of 1 MB at once": atOnce(200, http({ bytes: MB, first: "x" })),
  "30 HTTP replies of 8 MB at once": atOnce(30, http({ bytes: FULL, first: "x" })),
  "code that takes 60 MB, then six tool results of 8 MB": [
    greedy,
    ...six({ ...tool({ bytes: FULL, first: "x" }), dependsOn: ["greedy"] }),
  ],
};

for (const [name, steps] of Object.entries(LOADS).filter(([name]) => name.includes(process.argv[2] ?? ""))) {
  console.log(name);
  const worker = await startMeasuredWorker();
  try {
    const data = { id: "blobs", title: "Blobs", url: `${blobs.origin}/mcp` };
    await worker.call("COLLECTION_CONNECTION_CREATE", { data });
    const order = { workflow: { steps, output: "done" }, input: { items: ITEMS }, waitMs: 300_000 };
    const { item } = await worker.call("WORKFLOW_RUN", order);
    if (item.status !== "success") throw new Error(`It is ${item.status}: ${item.error}`);
    console.log(`  run: ${await worker.report()}`);
    await worker.call("COLLECTION_WORKFLOW_EXECUTION_GET", { id: item.id });
    console.log(`  GET: ${await worker.report()}`);
  } catch (error) {
    console.log(`  failed: ${error}`);
    process.exitCode = 1;
  } finally {
    await worker.stop();
  }
}
blobs.stop();
