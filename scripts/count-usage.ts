// Counts what Cloudflare bills for, per execution of two examples and of chains, in local workerd. docs/reference/performance.md has the counts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { createExampleServer } from "../examples/server/example-server.ts";
import { PACKAGE_ROOT } from "../src/cli/host/bundle.ts";
import { startBuiltWorker } from "./start-built-worker.ts";

const RUNS = 10;
/** Slow enough that an execution is written to the index while it still runs, as it is with real tools. */
const TOOL_MS = 200;
/** Long enough for the index to be written. */
const SETTLE_MS = 500;

const exampleServer = createMcpHandler(createExampleServer);
const miniflare = await startBuiltWorker({
  wrappers: { "counting.js": readFileSync(join(import.meta.dirname, "counting-worker.js"), "utf8") },
  async outside(request) {
    if ((await request.clone().text()).includes('"tools/call"')) await sleep(TOOL_MS);
    return exampleServer.fetch(request);
  },
});

async function post(route: string, body: object = {}): Promise<Record<string, unknown>> {
  const init = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await miniflare.dispatchFetch(`http://localhost${route}`, init);
  if (!response.ok) throw new Error(`${route} answered ${await response.text()}`);
  return (await response.json()) as Record<string, unknown>;
}

async function execute(id: string): Promise<void> {
  const { item } = (await post("/api/tools/WORKFLOW_RUN", { id })) as { item: { id: string; status: string } };
  await sleep(SETTLE_MS);
  if (item.status === "success") return;
  await post(`/api/executions/${item.id}/signals/approval`, { approved: true });
  await sleep(TOOL_MS + SETTLE_MS);
}

function example(id: string): object {
  return JSON.parse(readFileSync(join(PACKAGE_ROOT, `examples/workflows/${id}.json`), "utf8"));
}

function chain(length: number, step: object): object {
  const steps = Array.from({ length }, (_, at) => ({
    ...step,
    name: `s${at}`,
    dependsOn: at > 0 ? [`s${at - 1}`] : [],
  }));
  return { title: "Chain", gateway_id: "example", steps };
}

async function measure(id: string, workflow: object): Promise<Record<string, number>> {
  await post("/api/tools/COLLECTION_WORKFLOW_CREATE", { data: { ...workflow, id } });
  await post("/counts");
  for (let run = 0; run < RUNS; run++) await execute(id);
  return Object.fromEntries(Object.entries(await post("/counts")).map(([name, sum]) => [name, Number(sum) / RUNS]));
}

try {
  const data = { id: "example", title: "Example", url: "https://tools.example/mcp" };
  await post("/api/tools/COLLECTION_CONNECTION_CREATE", { data });
  const code = { action: { code: "export default () => 1" } };
  const call = { action: { toolName: "GET_ORDER" }, input: { id: "A-1043" } };
  const workflows = Object.entries({
    "contact-enrichment": example("contact-enrichment"),
    refund: example("refund"),
    "code-1": chain(1, code),
    "code-11": chain(11, code),
    "tool-1": chain(1, call),
    "tool-11": chain(11, call),
  });
  for (const [id, workflow] of workflows) console.log(id, await measure(id, workflow));
  const db = await miniflare.getD1Database("DB");
  const ended = await db.prepare("SELECT count(*) AS n FROM executions WHERE status = 'success'").first("n");
  if (ended !== workflows.length * RUNS)
    throw new Error(`Only ${ended} of ${workflows.length * RUNS} executions succeeded, so the counts are wrong.`);
} finally {
  await miniflare.dispose();
}
