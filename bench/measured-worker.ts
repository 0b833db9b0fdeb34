import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { startBuiltWorker } from "../scripts/start-built-worker.ts";
import { MB } from "../src/basics/bytes.ts";
import { readBundle } from "../src/cli/host/bundle.ts";

const HEAP_LIMIT_MB = Number(process.env.HEAP_LIMIT_MB ?? 96);
const SAMPLE_EVERY_MS = 10;

/** Goes before the Worker's own code: the inspector does not count WebAssembly's memory, which never shrinks. */
const PROBE = `WebAssembly.Memory = class extends WebAssembly.Memory {
  constructor(limits) { super(limits); globalThis.wasmMemory = this; }
};`;
const WRAPPER = `import "./probe.js";
import worker from "./index.js";
export * from "./index.js";
export default { ...worker, fetch: (request, ...rest) => request.url.endsWith("/wasm-bytes")
  ? Response.json(globalThis.wasmMemory?.buffer.byteLength ?? 0) : worker.fetch(request, ...rest) };`;

interface Usage {
  usedSize: number;
  backingStorageSize: number;
}

interface Answer {
  item: { id: string; status: string; error: string | null };
}

export interface MeasuredWorker {
  call(tool: string, args: object): Promise<Answer>;
  /** The highest sample since the last report, garbage included, and the size of WebAssembly's memory. */
  report(): Promise<string>;
  stop(): Promise<void>;
}

/** The built Worker in a workerd of its own, whose heap is limited, and sampled through the inspector. */
export async function startMeasuredWorker(): Promise<MeasuredWorker> {
  process.env.MINIFLARE_WORKERD_V8_FLAGS = `--max-old-space-size=${HEAP_LIMIT_MB} --max-semi-space-size=2`;
  const miniflare = await startBuiltWorker({
    wrappers: { "wrapper.js": WRAPPER, "probe.js": PROBE },
    bindings: { HTTP_ALLOW: "127.0.0.1" },
    inspectorPort: 0,
  });
  const origin = await miniflare.unsafeGetDirectURL();
  const target = `/core:user:${readBundle().options.name}`;
  const inspector = new WebSocket(new URL(target, await miniflare.getInspectorURL()));
  await once(inspector, "open");

  let peak: Usage = { usedSize: 0, backingStorageSize: 0 };
  let samples = 0;
  const sample = (): void => inspector.send(JSON.stringify({ id: 1, method: "Runtime.getHeapUsage" }));
  inspector.addEventListener("message", async ({ data }) => {
    const { result }: { result?: Usage } = JSON.parse(data);
    if (!result) return;
    samples++;
    if (result.usedSize + result.backingStorageSize > peak.usedSize + peak.backingStorageSize) peak = result;
    await sleep(SAMPLE_EVERY_MS);
    sample();
  });
  sample();

  return {
    async call(name, args) {
      const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: args } });
      const reply = await fetch(new URL("/mcp", origin), { method: "POST", body });
      const { result } = (await reply.json()) as { result: { structuredContent?: Answer } };
      if (!result.structuredContent) throw new Error(JSON.stringify(result));
      return result.structuredContent;
    },
    async report() {
      await sleep(10 * SAMPLE_EVERY_MS);
      const wasm = Number(await (await fetch(new URL("/wasm-bytes", origin))).text());
      const sizes = { heap: peak.usedSize, buffers: peak.backingStorageSize, wasm };
      const parts = Object.entries(sizes).map(([name, bytes]) => `${name} ${Math.round(bytes / MB)}`);
      const total = Math.round((sizes.heap + sizes.buffers + wasm) / MB);
      const line = `${total} MB (${parts.join(", ")}; ${samples} samples)`;
      [peak, samples] = [{ usedSize: 0, backingStorageSize: 0 }, 0];
      return line;
    },
    async stop() {
      inspector.close();
      await miniflare.dispose();
    },
  };
}
