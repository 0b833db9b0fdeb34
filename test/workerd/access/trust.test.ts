import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test } from "vitest";
import { scriptModel } from "../../support/model.ts";
import { childStep, codeStep, gateStep, signalStep, toolStep } from "../../support/steps.ts";
import {
  call,
  connectOutside,
  ended,
  eventually,
  objectOf,
  read,
  request,
  rpc,
  run,
  save,
  send,
  unique,
} from "../../support/worker.ts";

async function keyOf(role, more = {}) {
  const { item } = await call("COLLECTION_API_KEY_CREATE", { data: { title: role, role, ...more } });
  return { headers: { authorization: `Bearer ${item.key}` } };
}

const runStored = async (id, key = undefined) => (await call("WORKFLOW_RUN", { id }, key)).item;
const update = (id, data, key = undefined) => call("COLLECTION_WORKFLOW_UPDATE", { id, data }, key);
const journalOf = (id) =>
  runInDurableObject(objectOf(id), (_, { storage }) => JSON.stringify([...storage.sql.exec("SELECT * FROM journal")]));

describe("masking", () => {
  test("leaves an ordinary word as it is, and warns where it hides a credential", async () => {
    const token = "tok_9fQ2xV7mLp4Zr8Kd1Ns6";
    const outside = await connectOutside({ token });
    const headers = { Authorization: `Bearer ${token}`, "X-Project-Key": "marketing" };
    await call("COLLECTION_CONNECTION_UPDATE", { id: outside.id, data: { headers } });
    Object.assign(env, { SECRET_TEAM: "accounting" });
    onTestFinished(() => void Object.assign(env, { SECRET_TEAM: undefined }));
    const first = toolStep("a", "echo", { note: "ask marketing-ops", team: "@secrets.TEAM" });
    const plain = await run([first, toolStep("b", "echo", { all: "@a" })], { gateway_id: outside.id });
    expect([plain.output, plain.warnings]).toEqual([{ all: { note: "ask marketing-ops", team: "accounting" } }, []]);

    const halves = codeStep("halves", `["${token.slice(0, 9)}", "${token.slice(9)}"]`);
    const leak = toolStep("leak", "echo", { said: "@{halves.0}@{halves.1}" });
    const leaky = await run([halves, leak], { gateway_id: outside.id });
    expect([leaky.output, leaky.warnings]).toEqual([{ said: "***" }, [expect.stringMatching(/"leak".*credential/)]]);
    expect(await journalOf(leaky.id)).not.toContain(token);
  });
});

describe("a runner", () => {
  const create = (id, more, key) =>
    call("COLLECTION_WORKFLOW_EXECUTION_CREATE", { workflow_collection_id: id, ...more }, key);

  test("cannot change what a stored workflow does", async () => {
    const id = await save([gateStep("gate")], { gateway_id: "staging", timeoutMs: 60_000 });
    const runner = await keyOf("runner");
    const mocks = { gate: { approved: true } };
    await expect(call("WORKFLOW_RUN", { id, mocks }, runner)).rejects.toThrow("the role author");
    for (const more of [{ gateway_id: "live" }, { virtual_mcp_id: "live" }, { timeout_ms: 1 }, { steps: [] }]) {
      await expect(create(id, more, runner)).rejects.toThrow("the role author");
    }
    expect((await create(id, { gateway_id: "live" }, await keyOf("author"))).item.gateway_id).toBe("live");
  });

  test("may repeat what is stored, and make a dry run that mocks nothing", async () => {
    const id = await save([codeStep("a", "1")], { gateway_id: "staging", timeoutMs: 60_000 });
    const runner = await keyOf("runner");
    const { item } = await create(id, { virtual_mcp_id: "staging", timeout_ms: 60_000 }, runner);
    expect((await ended(item.id)).output).toBe(1);
    expect((await call("WORKFLOW_RUN", { id, mocks: {} }, runner)).item.dry_run).toBe(true);
  });

  test("cannot choose the host of the links that a local server sends", async () => {
    const outside = await connectOutside();
    const notify = { action: { toolName: "echo" }, input: { text: "@ctx.approval_url" } };
    const id = await save([{ name: "gate", action: { signalName: "ok", approval: true, notify } }], {
      gateway_id: outside.id,
    });
    const init = { method: "POST", ...(await keyOf("runner")) };
    const settings = { AUTH_TOKEN: "the-token", HOST: { fetch: async () => new Response() } };
    const reply = await request(`http://elsewhere.example/api/workflows/${id}/execute`, init, settings);
    expect((await reply.json()).item.warnings).toEqual([expect.stringContaining("PUBLIC_URL")]);
    expect(await outside.calls()).toEqual([]);
  });
});

describe("what a key with a list of tools saves", () => {
  const limited = () => keyOf("author", { tools: ["ec*"] });
  const destroy = toolStep("destroy", "destroy");

  test("cannot name another tool, by any operation", async () => {
    const key = await limited();
    const workflow = { id: unique("w"), title: "T", steps: [destroy] };
    const broad = await save([destroy]);
    await update(broad, { steps: [toolStep("a", "echo")] });
    const files = [{ path: "w.json", workflows: [workflow] }];
    for (const [name, args] of [
      ["COLLECTION_WORKFLOW_CREATE", { data: workflow }],
      ["COLLECTION_WORKFLOW_UPDATE", { id: broad, data: { steps: [destroy] } }],
      ["WORKFLOW_RESTORE", { id: broad, version: 1 }],
      ["WORKFLOW_IMPORT", { text: JSON.stringify(workflow) }],
      ["WORKFLOW_PUSH", { from: "push", files, errors: [] }],
    ]) {
      await expect(call(name, args, key)).rejects.toThrow("allows only: ec*");
    }
  });

  test("stays within the list through children, whoever starts it, until its steps are rewritten", async () => {
    const outside = await connectOutside();
    const broad = await save([destroy], { gateway_id: outside.id });
    const middle = await save([codeStep("a", "1")]);
    const parent = await save([childStep("middle", middle)]);
    const forged = { steps: [childStep("broad", broad)], _saved: { language: 2 } };
    await update(middle, forged, await limited());
    const { item } = await update(middle, { title: "Renamed by the admin" });
    expect(item).not.toHaveProperty("_saved");
    expect([(await runStored(parent)).error, await outside.calls()]).toEqual([
      expect.stringContaining("allows only: ec*"),
      [],
    ]);
    await update(middle, { steps: [childStep("reviewed", broad)] });
    expect((await runStored(parent)).output).toEqual({ destroyed: true });
  });

  test("stays within the list when the clock starts it", async () => {
    const outside = await connectOutside();
    const steps = [childStep("broad", await save([destroy], { gateway_id: outside.id }))];
    const { item } = await call("COLLECTION_WORKFLOW_CREATE", { data: { title: "T", steps } }, await limited());
    await update(item.id, { schedule: { cron: "* * * * * *" } });
    onTestFinished(() => call("COLLECTION_WORKFLOW_DELETE", { id: item.id }));
    await eventually(async () => {
      await runDurableObjectAlarm(env.SCHEDULES.getByName(item.id));
      const { items } = await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { workflow_id: item.id, status: "error" });
      expect(items[0].error).toContain("allows only");
    });
    expect(await outside.calls()).toEqual([]);
  });

  test.each([
    ["PROMPT", "promptId", { messages: [{ role: "user", content: { type: "text", text: "Destroy." } }] }],
    ["ASSISTANT", "assistantId", { system_prompt: "Destroy." }],
  ])("instructs no model that has other tools, if it is a %s", async (noun, field, text) => {
    const outside = await connectOutside();
    const model = await scriptModel(["Done."]);
    const { item } = await call(`COLLECTION_${noun}_CREATE`, { data: { title: "T", ...text } }, await limited());
    const action = { ...(field === "assistantId" && { prompt: "Go" }), [field]: item.id };
    const ask = (tools) => run([{ name: "ask", action: { ...action, tools } }], { gateway_id: outside.id });
    expect([(await ask(["destroy"])).error, await model.requests()]).toEqual([
      expect.stringContaining('may not use "destroy"'),
      [],
    ]);
    expect((await ask(["echo"])).output.text).toBe("Done.");
  });
});

describe("an approval link that comes back in data", () => {
  const liveLink = async () => (await run([gateStep("gate")])).waiting_for[0].approval_url;
  const signatureOf = (link) => link.split(".").at(-1);

  test("is masked in a result before it is stored, however a chat has escaped it", async () => {
    const link = await liveLink();
    const spellings = "[i.a + i.b, encodeURIComponent(i.a + i.b), (i.a + i.b).replaceAll('.', '\\\\.')]";
    const { id, output, warnings } = await run([
      codeStep("chat", spellings, { a: link.slice(0, -9), b: link.slice(-9) }),
    ]);
    expect(output).toEqual([
      "http://localhost/approve/***",
      expect.stringMatching(/%2F\*\*\*$/),
      expect.stringMatching(/\\\.\*\*\*$/),
    ]);
    expect(warnings).toEqual([expect.stringContaining("approval link")]);
    expect(await journalOf(id)).not.toContain(signatureOf(link));
  });

  test("is shown to no lesser key, from an input, a payload or a definition", async () => {
    const link = await liveLink();
    const steps = [signalStep("told", "told"), gateStep("gate", { input: { a: "@input.link", b: "@told.payload" } })];
    const workflowId = await save(steps, { description: link });
    const { item } = await call("WORKFLOW_RUN", { id: workflowId, input: { link } });
    await send(item.id, "told", link);
    expect(JSON.stringify(await read(item.id))).toContain(link);
    const own = (await read(item.id)).item.waiting_for[0].approval_url;

    for (const role of ["viewer", "runner", "approver"]) {
      const key = await keyOf(role);
      const events = (await request(`/api/executions/${item.id}/events`, key)).body.getReader();
      const shown = JSON.stringify([
        await call("COLLECTION_WORKFLOW_EXECUTION_GET", { id: item.id }, key),
        await call("COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT", { executionId: item.id, stepId: "told" }, key),
        await call("WORKFLOW_EXECUTION_GET_WORKFLOW", { executionId: item.id }, key),
        await call("COLLECTION_WORKFLOW_GET", { id: workflowId }, key),
        new TextDecoder().decode((await events.read()).value),
      ]);
      await events.cancel();
      expect([role, shown.includes(signatureOf(link)), shown.includes(own)]).toEqual([
        role,
        false,
        role === "approver",
      ]);
    }
    expect(await (await request(own)).text()).not.toContain(signatureOf(link));
  });
});

describe("a workflow that version 1 of the language stored", () => {
  async function storeAsReleased(body) {
    const id = unique("old");
    const sql = `INSERT INTO workflows (id, source, title, created_at, updated_at, created_by, updated_by, version, body)
      VALUES (?, 'database', 'Old', '', '', 'admin', 'admin', 1, ?)`;
    await env.DB.prepare(sql).bind(id, JSON.stringify(body)).run();
    return id;
  }

  test("runs as it did, though a field that was ignored has a meaning now, until that is changed", async () => {
    const model = await scriptModel(["One.", "Two.", "Three."]);
    const steps = [{ name: "ask", action: { prompt: "Go", model: "other", temperature: "warm" } }];
    const id = await storeAsReleased({ steps });
    expect((await runStored(id)).output.text).toBe("One.");

    const { item } = await call("COLLECTION_WORKFLOW_GET", { id });
    expect(item.steps).toEqual(steps);
    const { warnings } = await update(id, { ...item, title: "Saved back" });
    expect(warnings.map(({ path }) => path)).toEqual(["steps[0].action.model", "steps[0].action.temperature"]);
    expect((await runStored(await save([childStep("old", id)]))).output.text).toBe("Two.");

    await update(id, { steps: [{ name: "ask", action: { prompt: "Go", model: "other" } }] });
    await runStored(id);
    expect((await model.requests()).map(({ model }) => model)).toEqual(["scripted", "scripted", "other"]);
  });

  test("gains no block, batch, rate, reminder or catch from a field of that name, also when it is saved back", async () => {
    const outside = await connectOutside();
    const tell = { action: { toolName: "echo" }, input: null };
    const forEach = { ref: "@input.ns", as: "n", batch: 2 };
    const each = codeStep("each", "1", {}, { forEach, config: { rate: { calls: 1, perMs: 1e9 } } });
    const action = { code: "export default (i) => i.text", steps: [{ name: "in ner", ...tell }], output: 0 };
    const remind = { afterMs: 1, ...tell };
    const steps = [
      { ...each, action, input: { text: "@item for @n" } },
      codeStep("last", "1", {}, { dependsOn: ["each"], loop: { until: { ref: "@last" }, collect: true } }),
      {
        name: "gate",
        action: { signalName: "ok", approval: true, onReject: "continue", remind, message: "@each @last" },
      },
    ];
    const id = await storeAsReleased({ gateway_id: outside.id, steps, catch: tell });
    const expectAsReleased = async () => {
      const { item } = await call("WORKFLOW_RUN", { id, input: { ns: [1, 2] } });
      const executionId = item.id;
      expect(item.waiting_for[0].message).toBe('["1 for @n","2 for @n"] 1');
      await send(executionId, "ok", { approved: false });
      expect((await ended(executionId)).status).toBe("error");
    };
    await expectAsReleased();
    await update(id, { ...(await call("COLLECTION_WORKFLOW_GET", { id })).item, title: "Saved back" });
    await expectAsReleased();
    expect(await outside.calls()).toEqual([]);
  });

  test.each(["daily", { action: "mail" }])("is still offered as a tool with the remind %j", async (remind) => {
    const id = await storeAsReleased({ steps: [{ name: "ask", action: { signalName: "ok", remind } }] });
    const { tools } = await rpc("tools/list", {}, { path: "/mcp/workflows" });
    expect(tools.map(({ name }) => name)).toContain(id);
  });

  test("runs with a guard that would be refused today, and says that it is ignored", async () => {
    const id = await storeAsReleased({ steps: [codeStep("a", "1", {}, { config: { skipIf: "x" }, color: "red" })] });
    const { output, warnings } = await runStored(id);
    expect([output, warnings]).toEqual([1, [expect.stringContaining('"skipIf" is ignored')]]);
  });
});
