import { env } from "cloudflare:workers";
import { sha256 } from "hono/utils/crypto";
import { describe, expect, test, vi } from "vitest";
import { codeStep, toolStep } from "../../support/steps.ts";
import { call, connectOutside, crash, request, rpc, run, save, send, unique } from "../../support/worker.ts";

const WORKFLOWS = { path: "/mcp/workflows" };
const PNG = "iVBORw0KGgoAAAANSUhEUg==";
const gate = (name, more = {}) => ({ name, action: { signalName: name, approval: true }, ...more });
const listed = async (options) => (await rpc("tools/list", {}, { ...WORKFLOWS, ...options })).tools;
const toolNamed = async (id, options) => (await listed(options)).find(({ name }) => name === id);
const result = (name, args = {}) => rpc("tools/call", { name, arguments: args }, WORKFLOWS);

async function keyed(data) {
  const { item } = await call("COLLECTION_API_KEY_CREATE", { data: { title: "Key", ...data } });
  return { headers: { authorization: `Bearer ${item.key}` } };
}

function storeAsReleased(ids, body) {
  const sql =
    "INSERT INTO workflows SELECT value, 'database', NULL, 'Old', NULL, '', '', '', '', 1, ?2 FROM json_each(?1)";
  return env.DB.prepare(sql).bind(JSON.stringify(ids), JSON.stringify(body)).run();
}

/** A request of a client that shows forms. */
async function modern(method, params, { headers = {}, extensions } = {}) {
  const _meta = {
    "io.modelcontextprotocol/protocolVersion": "2026-07-28",
    "io.modelcontextprotocol/clientCapabilities": { elicitation: {}, extensions },
  };
  const reply = await request(WORKFLOWS.path, {
    method: "POST",
    headers: {
      ...headers,
      "mcp-protocol-version": "2026-07-28",
      "mcp-method": method,
      "mcp-name": params.name ?? params.taskId,
    },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params: { ...params, _meta } }),
  });
  return (await reply.json()).result;
}

describe("the list of workflows", () => {
  test("keeps the names of the first release callable", async () => {
    const long = `a.b ${"x".repeat(60)}`;
    const derived = `a.b_${"x".repeat(36)}--${(await sha256(long)).slice(0, 12)}`;
    for (const [id, name] of Object.entries({ "crm.sync": "crm.sync", [long]: derived })) {
      await save([codeStep("say", JSON.stringify(id))], { id });
      expect(await call(name, {}, WORKFLOWS)).toEqual({ result: id });
    }
  });

  test("gives the arguments that references imply, in blocks, the catch and the output", async () => {
    const inner = codeStep("inner", "1", { city: "@input.address.city" });
    const id = await save([{ name: "each", forEach: { ref: "@input.rows" }, action: { steps: [inner] } }], {
      catch: { action: { toolName: "tell" }, input: { to: "@input.owner", text: "Write to me@input.com" } },
      output: "@input.label",
    });
    expect((await toolNamed(id)).inputSchema.properties).toEqual({
      rows: { type: "array", items: {} },
      address: { type: "object", properties: { city: {} } },
      owner: {},
      label: {},
    });
  });

  test("has hints from the tools' own, through children, and asks a server once", async () => {
    const outside = await connectOutside();
    const calling = (tool) => save([toolStep("a", tool)], { gateway_id: outside.id });
    const parentOf = (workflowId) => save([{ name: "child", action: { workflowId } }]);
    const [reads, destroys] = [await calling("hold_read"), await calling("destroy")];
    const expected = [
      [await save([codeStep("a", "1")]), true, false, false],
      [reads, true, false, true],
      [await calling("echo"), false, false, true],
      [destroys, false, true, true],
      [await parentOf(reads), true, false, true],
      [await parentOf(destroys), false, true, true],
      [await calling("get_unlisted"), false, true, true],
    ];
    const tools = await listed();
    for (const [id, readOnlyHint, destructiveHint, openWorldHint] of expected) {
      expect(tools.find(({ name }) => name === id).annotations).toEqual({
        readOnlyHint,
        destructiveHint,
        openWorldHint,
      });
    }
    const fetched = vi.spyOn(globalThis, "fetch");
    expect(await listed()).toEqual(tools);
    expect(fetched).not.toHaveBeenCalled();
    fetched.mockRestore();
  });

  test("leaves out what a key's tools do not cover, and reads a released workflow as it runs", async () => {
    const [steps, beyond] = [[codeStep("a", "1")], { action: { toolName: "destroy" } }];
    const caught = await save(steps, { catch: beyond });
    const parent = await save([{ name: "child", action: { workflowId: caught } }]);
    await storeAsReleased(["old"], { steps, catch: beyond });
    const key = await keyed({ role: "runner", tools: ["echo"] });
    const names = (await listed(key)).map(({ name }) => name);
    expect([caught, parent, "old"].filter((id) => names.includes(id))).toEqual(["old"]);
    expect((await toolNamed("old")).annotations.readOnlyHint).toBe(true);
    expect(await call("old", {}, { ...WORKFLOWS, ...key })).toEqual({ result: 1 });
  });

  test("has 500 on its first page, past broken and large ones, and the rest on the next", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    const ids = Array.from({ length: 501 }, (_, n) => `!${1000 + n}`);
    await storeAsReleased(ids.splice(0, 9), { steps: [codeStep("a", "1")], output: "x".repeat(1_400_000) });
    await storeAsReleased(ids, { steps: [codeStep("a", "1")] });
    await storeAsReleased(["!-broken"], { steps: [null] });
    const first = await rpc("tools/list", {}, WORKFLOWS);
    const second = await rpc("tools/list", { cursor: first.nextCursor }, WORKFLOWS);
    await env.DB.exec("DELETE FROM workflows WHERE id LIKE '!%'");
    const old = ({ tools }) => tools.filter(({ name }) => /^_\d+--/.test(name)).map(({ name }) => name);
    expect([old(first).length, old(second).length, new Set([...old(first), ...old(second)]).size]).toEqual([
      500, 1, 501,
    ]);
    expect(logged).toHaveBeenCalledWith(expect.stringContaining("!-broken"));
    logged.mockRestore();
  });
});

describe("a result for a model", () => {
  test("has images as blocks, each once", async () => {
    const output = {
      block: { type: "image", data: PNG, mimeType: "image/png" },
      reply: { status: 200, headers: { "content-type": "image/png" }, body: PNG, encoding: "base64" },
      url: `data:image/png;base64,${PNG}`,
    };
    const { content, structuredContent } = await result(await save([codeStep("a", JSON.stringify(output))]));
    expect(content.slice(1)).toEqual([output.block]);
    expect(content[0].text).not.toContain(PNG);
    expect(JSON.parse(content[0].text).reply).toMatchObject({ status: 200, body: "(Image 1, which follows.)" });
    expect(structuredContent).toEqual(output);
  });

  test("holds no link even for an admin, wherever it has travelled, and says who is asked", async () => {
    const link = (await run([gate("other")])).waiting_for[0].approval_url;
    const cut = `${link.slice(0, -2)}…`;
    const id = await save([gate("ok", { input: { seen: "@input.link" } })], { description: link });
    const waiting = await result(id, { link, cut });
    const executionId = waiting.structuredContent.item.id;
    expect(waiting.content[1].text).toMatch(`approve "ok", and answers at http://localhost/executions/${executionId}`);
    const tasks = { extensions: { "io.modelcontextprotocol/tasks": {} } };
    const seen = [
      waiting,
      await toolNamed(id),
      await result("EXECUTION_WAIT", { executionId }),
      await result("STEP_SUBMIT", { executionId, stepId: link }),
      await result(await save([codeStep("a", "1")], { output: "@input.link" }), { link }),
      await modern("tasks/get", { taskId: executionId }, tasks),
    ];
    for (const each of seen) expect(JSON.stringify(each)).not.toMatch(/approval_url|\/approve\/[\w-]+\.[\w-]{16}/);
    await expect(call("SEND_SIGNAL", { executionId, signalName: "ok" }, WORKFLOWS)).rejects.toThrow("There is no tool");
  });
});

describe("a repeated call", () => {
  const ask = async (name, args, options) =>
    (await modern("tools/call", { name, arguments: args }, options)).requestState;

  test("joins the execution whose form is open to that caller, when calls come together and after a crash", async () => {
    const id = await save([gate("ok")]);
    const together = await Promise.all([1, 2, 3, 4].map(() => ask(id, { a: 1, b: 2 })));
    await crash();
    const first = await ask(id, { b: 2, a: 1 });
    expect(together).toEqual([first, first, first, first]);

    const others = [await ask(id, { a: 2 }), await ask(id, { a: 1, b: 2 }, await keyed({ role: "admin" }))];
    await send(first, "ok", { approved: true });
    others.push(await ask(id, { a: 1, b: 2 }));
    expect(new Set([first, ...others].filter(Boolean)).size).toBe(4);
  });

  test("runs again if the first did not stop at a form", async () => {
    const name = await save([gate("ok", { when: { ref: "@input.ask" } })], { output: "@ctx.execution_id" });
    const args = { ask: false, tag: unique("same") };
    const results = await Promise.all([1, 2, 3].map(() => modern("tools/call", { name, arguments: args })));
    expect(new Set(results.map(({ structuredContent }) => structuredContent.result)).size).toBe(3);
  });
});
