// npm run example -- <name> ['<input JSON>']
// Saves one of examples/workflows to a running MCP Studio and runs it, as any MCP client could.
import { readdirSync, readFileSync } from "node:fs";
import { join, parse } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { EXAMPLE_SERVER_URL, startExampleServer } from "./server/start-example-server.ts";

interface Workflow {
  id: string;
  input_schema: { examples: unknown[] };
  steps: { name: string; outputSchema?: { examples?: unknown[] } }[];
}

interface Execution {
  id: string;
  status: string;
  output?: unknown;
  error?: string;
  waiting_for?: { step: string; signalName: string; message: string }[];
}

const studioUrl = `http://127.0.0.1:${process.env.PORT || 8787}`;
const token = process.env.AUTH_TOKEN;
const client = new Client({ name: "mcp-studio-example", version: "1.0.0" });

async function main(name = "", inputJson?: string): Promise<void> {
  const workflow = readWorkflow(name);
  const input = inputJson === undefined ? workflow.input_schema.examples[0] : parseInput(inputJson);
  await connect();
  // If the port is taken, `npm run example-server` is already there. Otherwise this one lasts as long as the run.
  (await startExampleServer())?.unref();

  await save("CONNECTION", { id: "example", title: "Example server", url: EXAMPLE_SERVER_URL });
  await save("WORKFLOW", workflow);
  console.error(`Running ${workflow.id} with ${JSON.stringify(input)}`);
  let execution = await call<Execution>("WORKFLOW_RUN", { id: workflow.id, input });

  const announced = new Set<string>();
  while (execution.status === "enqueued" || execution.status === "running") {
    for (const { step, signalName, message } of execution.waiting_for ?? []) {
      if (announced.has(step)) continue;
      announced.add(step);
      const payload = workflow.steps.find(({ name }) => name === step)?.outputSchema?.examples?.[0] ?? {};
      console.error(`\n${message}\nAnswer from another terminal:\n\n  ${curl(execution.id, signalName, payload)}\n`);
    }
    // EXECUTION_WAIT answers at once while only a signal can move the execution on.
    await sleep(500);
    execution = await call<Execution>("EXECUTION_WAIT", { executionId: execution.id }).catch((error) => {
      // fetch throws a TypeError while the server is down. The execution outlasts that, so this waits too.
      if (error instanceof TypeError) return execution;
      throw error;
    });
  }

  if (execution.status !== "success") throw new Error(execution.error ?? `The execution was ${execution.status}.`);
  console.log(JSON.stringify(execution.output, null, 2));
}

function readWorkflow(name: string): Workflow {
  const folder = join(import.meta.dirname, "workflows");
  const names = readdirSync(folder).map((file) => parse(file).name);
  if (!names.includes(name)) throw new Error(`Name an example: npm run example -- <${names.join(" | ")}>`);
  return JSON.parse(readFileSync(join(folder, `${name}.json`), "utf8"));
}

function parseInput(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw new Error(`The input ${json} is not JSON. Put it in single quotes: '{"key": "value"}'`);
  }
}

async function connect(): Promise<void> {
  const requestInit = token ? { headers: { authorization: `Bearer ${token}` } } : {};
  const transport = new StreamableHTTPClientTransport(new URL("/mcp", studioUrl), { requestInit });
  await client.connect(transport).catch((error: Error) => {
    throw new Error(`Cannot use ${studioUrl} (${error.message}). Run "npm start" with the same PORT and AUTH_TOKEN.`);
  });
}

async function save<Item extends { id: string }>(collection: string, data: Item): Promise<void> {
  const exists = await call(`COLLECTION_${collection}_GET`, { id: data.id });
  if (exists) await call(`COLLECTION_${collection}_UPDATE`, { id: data.id, data });
  else await call(`COLLECTION_${collection}_CREATE`, { data });
}

async function call<Item>(name: string, args: Record<string, unknown>): Promise<Item> {
  const { isError, content, structuredContent } = await client.callTool({ name, arguments: args });
  if (isError) throw new Error(content.map((block) => (block.type === "text" ? block.text : "")).join("\n"));
  return (structuredContent as { item: Item }).item;
}

function curl(executionId: string, signalName: string, payload: unknown): string {
  const url = `${studioUrl}/api/executions/${executionId}/signals/${signalName}`;
  // The shell fills the token in, which keeps it off the screen.
  const authorization = token ? ' -H "Authorization: Bearer $AUTH_TOKEN"' : "";
  return `curl ${url}${authorization} -H 'Content-Type: application/json' -d '${JSON.stringify(payload)}'`;
}

try {
  await main(...process.argv.slice(2));
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
} finally {
  await client.close();
}
