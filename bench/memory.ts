/**
 * Measures the isolate's memory under the heaviest loads that the limits allow, each in a fresh workerd on loopback.
 * Local workerd has no memory limit and lets garbage pile up, so V8 is given one: a load that outgrows it crashes.
 * Usage: npm run bench:memory [-- part of a load's name]
 */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { KB, MB } from "../src/basics/bytes.ts";
import { startMeasuredWorker } from "./measured-worker.ts";

const HEAD_START_MS = 500;
const PIECE_BYTES = 256 * KB;
const ITEMS = Array.from({ length: 10_000 }, (_, index) => index);
const each = { name: "each", forEach: { ref: "@input.items", concurrency: 6 }, config: { onError: "fail" } };
const blob = (bytes: number, first = "x"): object => ({ action: { toolName: "blob" }, input: { bytes, first } });

const LOADS: Record<string, object[]> = {
  "one small call": [{ name: "one", ...blob(10) }],
  "10,000 code results of 5 KB": [
    { ...each, action: { code: 'export default (i) => String(i.n).padEnd(5120, "x")' }, input: { n: "@item" } },
  ],
  "10,000 tool results of 5 KB": [{ ...each, ...blob(5 * KB) }],
  "six tool results of 8 MB at once": [..."abcdef"].map((name) => ({ name, ...blob(8 * MB - 20) })),
  // One letter beyond Latin-1 makes V8 spend two bytes on every character.
  "six of 8 MB with a wide letter": [..."abcdef"].map((name) => ({ name, ...blob(8 * MB - 20, "語") })),
};

interface Message {
  id?: number;
  method: string;
  params?: { arguments?: { bytes: number; first: string } };
}

/** As most servers do, it sends a result twice: structured, and as text. */
function answer({ method, params }: Message): object {
  if (method === "initialize") {
    return { protocolVersion: "2025-06-18", capabilities: { tools: {} }, serverInfo: { name: "blobs", version: "1" } };
  }
  if (method === "tools/list") return { tools: [{ name: "blob", inputSchema: { type: "object" } }] };
  const value = { blob: params?.arguments?.first.padEnd(params.arguments.bytes, "x") };
  return { structuredContent: value, content: [{ type: "text", text: JSON.stringify(value) }] };
}

const tools = createServer(async (request, response) => {
  const message = (await json(request)) as Message;
  if (message.id === undefined) return void response.writeHead(202).end();
  if (message.method === "server/discover") return void response.writeHead(404).end();
  response.setHeader("content-type", "application/json");
  const body = Buffer.from(JSON.stringify({ jsonrpc: "2.0", id: message.id, result: answer(message) }));
  if (body.length > MB) await sleep(HEAD_START_MS);
  // In pieces, so that large replies arrive side by side, as they do over a network.
  for (let at = 0; at < body.length; at += PIECE_BYTES) {
    if (at > 0) await sleep(10);
    response.write(body.subarray(at, at + PIECE_BYTES));
  }
  response.end();
});
tools.keepAliveTimeout = 0;
await once(tools.listen(0, "127.0.0.1"), "listening");
const url = `http://127.0.0.1:${(tools.address() as AddressInfo).port}/mcp`;

for (const [name, steps] of Object.entries(LOADS).filter(([name]) => name.includes(process.argv[2] ?? ""))) {
  const worker = await startMeasuredWorker();
  try {
    await worker.call("COLLECTION_CONNECTION_CREATE", { data: { id: "blobs", title: "Blobs", url } });
    const order = { workflow: { steps, output: "done" }, input: { items: ITEMS }, waitMs: 300_000 };
    const { item } = await worker.call("WORKFLOW_RUN", order);
    if (item.status !== "success") throw new Error(`"${name}" is ${item.status}: ${item.error}`);
    console.log(`${name}\n  run: ${await worker.report()}`);
    await worker.call("COLLECTION_WORKFLOW_EXECUTION_GET", { id: item.id });
    console.log(`  GET: ${await worker.report()}`);
  } finally {
    await worker.stop();
  }
}
tools.close().closeAllConnections();
