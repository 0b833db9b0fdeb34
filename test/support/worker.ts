/** The Worker inside workerd, reached as a client reaches it. */
import { abortAllDurableObjects, createExecutionContext, evictDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, vi } from "vitest";
import worker from "../../src/index.ts";
import { RESULTS } from "../../src/operations/results/results.ts";
import { checkResult } from "./check-result.ts";
import { createOutside } from "./outside/outside.ts";

/** `settings` apply to the routes; the objects keep those of vitest.config.ts. */
export function request(path, init = {}, settings = {}) {
  const url = new URL(path, "http://localhost");
  const headers = { host: url.host, ...init.headers };
  return worker.fetch(new Request(url, { ...init, headers }), { ...env, ...settings }, createExecutionContext());
}

export async function rpc(method, params = {}, { path = "/mcp", headers = {}, settings = {} } = {}) {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
  const reply = await (await request(path, { method: "POST", headers, body }, settings)).json();
  if (!reply.result) throw new Error(reply.error?.message ?? reply.message);
  const { structuredContent } = reply.result;
  if (structuredContent && Object.hasOwn(RESULTS, params.name))
    checkResult(params.name, structuredContent, RESULTS[params.name]);
  return reply.result;
}

/** The tool's result. A refusal is thrown. */
export async function call(name, args = {}, options = {}) {
  const result = await rpc("tools/call", { name, arguments: args }, options);
  if (result.isError) throw new Error(result.content[0].text);
  return result.structuredContent;
}

export const unique = (prefix) => `${prefix}-${crypto.randomUUID().slice(0, 8)}`;

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 20 });

/** An outside world, registered as the connection `id`. */
export async function connectOutside(options = {}) {
  const outside = await createOutside(options);
  const id = unique("outside");
  const headers = options.token && { Authorization: `Bearer ${options.token}` };
  await call("COLLECTION_CONNECTION_CREATE", { data: { id, title: id, url: outside.mcpUrl, headers } });
  const called = (name, times = 1) => eventually(async () => expect(await outside.calls(name)).toHaveLength(times));
  return { ...outside, id, called };
}

export const save = async (steps, more = {}) =>
  (await call("COLLECTION_WORKFLOW_CREATE", { data: { title: "Test", steps, ...more } })).item.id;

/** Runs steps until they end or wait. The other fields are the workflow's. */
export const run = async (steps, { input, waitMs, mocks, ...more } = {}) =>
  (await call("WORKFLOW_RUN", { workflow: { steps, ...more }, input, waitMs, mocks })).item;

export const start = async (steps, more = {}) => (await run(steps, { ...more, waitMs: 0 })).id;

export const settled = async (executionId) => (await call("EXECUTION_WAIT", { executionId })).item;

export const read = (id) => call("COLLECTION_WORKFLOW_EXECUTION_GET", { id });

export const ended = (id) =>
  eventually(async () => {
    const item = await settled(id);
    expect(item.completed_at_epoch_ms).not.toBeNull();
    return item;
  });

export const stepResult = (executionId, stepId) =>
  call("COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT", { executionId, stepId });

export const send = (executionId, signalName, payload = {}, more = {}) =>
  call("SEND_SIGNAL", { executionId, signalName, payload, ...more });

export const objectOf = (id) => env.EXECUTIONS.getByName(id);

/** Takes an idle execution out of memory, as the platform does. */
export const evict = (id) => evictDurableObject(objectOf(id));

/** Kills every object in the middle of whatever it is doing. */
export const crash = abortAllDurableObjects;
