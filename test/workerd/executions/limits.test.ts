import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { KB, MB } from "../../../src/basics/bytes.ts";
import { childStep, codeStep, signalStep } from "../../support/steps.ts";
import {
  call,
  connectOutside,
  ended,
  eventually,
  objectOf,
  request,
  run,
  save,
  send,
  start,
  stepResult,
} from "../../support/worker.ts";

const outside = await connectOutside();
const tool = (name, toolName, input) => ({ name, input, action: { toolName, connectionId: outside.id } });
const pause = (name, more = {}) => ({ name, action: { sleepMs: 0 }, ...more });
const range = (length) => Array.from({ length }, (_, index) => index);
const nestedJson = (levels) => "[".repeat(levels) + "]".repeat(levels);
const nested = (levels) => JSON.parse(nestedJson(levels));
const post = (path, body) => request(path, { method: "POST", body });
const finished = async (steps, more = {}) => ended(await start(steps, more));

describe.each([
  ["x", 1],
  ["語", 3],
])("8 MB of %s", (letter, bytes) => {
  // As JSON, with its quotes, it is 8 MB to the byte.
  const times = (8 * MB - 2) / bytes;
  const full = letter.repeat(times);
  const PAST = /is 8\.1 MB; the limit is 8 MB/;

  test("passes as input and as output", async () => {
    const item = await run([codeStep("made", `"${letter}".repeat(i.n)`, { n: "@input.length" })], { input: full });
    expect(item.error).toBeNull();
    expect(item.output === full).toBe(true);
    await expect(run([pause("a")], { input: `${full}x` })).rejects.toThrow(PAST);
    expect((await run([codeStep("a", `"${letter}".repeat(${times + 1})`)])).error).toMatch(PAST);
  });

  test("passes as a signal's payload", async () => {
    const id = await start([signalStep("wait", "go")], { output: "@wait.payload.length" });
    expect(await (await post(`/api/executions/${id}/signals/go`, `"${full}x"`)).text()).toMatch(PAST);
    expect(await send(id, "go", full)).toMatchObject({ success: true });
    expect(await ended(id)).toMatchObject({ error: null, output: times });
  });

  test("passes as a tool's result", async () => {
    const blob = (count) => run([tool("a", "blob", { text: letter, times: count })], { output: "@a.blob.length" });
    const most = times - '{"blob":}'.length / bytes;
    expect(await blob(most)).toMatchObject({ error: null, output: most });
    expect((await blob(most + 1)).error).toMatch(PAST);
  });
});

test("no row passes 2 MB, in the object or in the index", async () => {
  const large = "語".repeat(2 * MB);
  const { id } = await run([codeStep("a", "i.text", { text: "@input" })], { input: large });
  const sql = "SELECT max(octet_length(key || ifnull(record, '') || ifnull(value, ''))) AS bytes FROM journal";
  const { bytes } = await runInDurableObject(objectOf(id), (_, { storage }) => storage.sql.exec(sql).one());
  expect(bytes).toBeGreaterThan(MB);
  expect(bytes).toBeLessThan(2_000_000);

  const row = env.DB.prepare("SELECT octet_length(body) AS bytes FROM executions WHERE id = ? AND status = 'success'");
  await eventually(async () => expect(await row.bind(id).first("bytes")).toBeLessThan(8 * KB));
});

test("a forEach output past 8 MB is read item by item, and not whole", async () => {
  const steps = [codeStep("each", `"x".repeat(${3 * MB})`, {}, { forEach: { ref: "@input" } })];
  expect((await run(steps, { input: range(3), output: "@each.2.length" })).output).toBe(3 * MB);
  expect((await run(steps, { input: range(3), output: "@each" })).error).toMatch(/is 9\.1 MB; the limit is 8 MB/);
});

test("an endless request or reply is cut off soon after the limit", async () => {
  let sent = 0;
  const pull = (stream) => {
    sent += MB;
    stream.enqueue(new Uint8Array(MB));
  };
  const reply = await post("/api/workflows", new ReadableStream({ pull }));
  expect([reply.status, await reply.text()]).toEqual([413, expect.stringMatching(/over 11 MB; the limit is 10 MB/)]);
  expect(sent).toBeLessThan(14 * MB);
  expect((await post("/api/tools/COLLECTION_WORKFLOW_LIST", "{}".padEnd(10 * MB))).status).toBe(200);
  expect((await run([{ name: "a", action: { url: `${outside.apiUrl}?endless=1` } }])).error).toMatch(/over 8 MB/);
  expect((await run([tool("a", "blob", { text: "x", times: 13 * MB })])).error).toMatch(/over 25 MB.* 8 MB/);
});

test("a workflow has 1,000 steps and 1.5 MB", async () => {
  const chain = (length) => range(length).map((n) => pause(`s${n}`, { dependsOn: n ? [`s${n - 1}`] : [] }));
  expect((await finished(chain(1000))).completed_steps.success).toHaveLength(1000);
  await expect(save(chain(1001))).rejects.toThrow(/1,001 steps; the limit is 1,000/);

  const padded = (bytes) => save([pause("a", { description: "語".repeat(bytes / 3) })]);
  expect((await run([childStep("large", await padded(1.5 * MB - 300))])).status).toBe("success");
  await expect(padded(1.5 * MB)).rejects.toThrow(/1\.6 MB; the limit is 1\.5 MB/);
  await expect(save([pause("a")], { output: "@".repeat(100_001) })).rejects.toThrow(/100,001 .* limit is 100,000/);
});

describe("nesting", () => {
  const TOO_DEEP = /limit (of|is) 100/;

  test("100 levels pass as input, as a payload and as output", async () => {
    const id = await start([signalStep("wait", "go"), codeStep("a", nestedJson(100))], {
      input: nested(100),
      output: "@input",
    });
    expect(await send(id, "go", nested(100))).toMatchObject({ success: true });
    expect(await ended(id)).toMatchObject({ error: null, output: nested(100) });
    expect((await stepResult(id, "a")).output).toEqual(nested(100));
    expect((await stepResult(id, "wait")).output.payload).toEqual(nested(100));
  });

  test.each([101, 200_000])("%i levels are refused wherever they come from", async (levels) => {
    const deep = nestedJson(levels);
    const id = await start([signalStep("wait", "go")]);
    const args = `{"workflow": ${JSON.stringify({ steps: [pause("a")] })}, "input": ${deep}}`;
    const message = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"WORKFLOW_RUN","arguments":${args}}}`;
    for (const [path, body] of [
      ["/mcp", message],
      ["/api/tools/WORKFLOW_RUN", args],
      ["/api/workflows", `{"title": "Deep", "output": ${deep}}`],
      ["/api/workflows", `{"title": "Deep", "steps": "${deep}"}`],
      [`/api/executions/${id}/signals/go`, deep],
    ]) {
      expect(await (await post(path, body)).text(), path).toMatch(TOO_DEEP);
    }
    const result = { content: [{ type: "text", text: deep }] };
    expect((await run([tool("a", "reply", { result })])).error).toMatch(TOO_DEEP);
    const wrap = `Array(${levels - 1}).fill().reduce((inner) => [inner], [])`;
    expect((await run([codeStep("a", wrap)])).error).toMatch(TOO_DEEP);
  });
});

test("forEach takes 10,000 items, and a loop 1,000 iterations", async () => {
  const each = [pause("each", { forEach: { ref: "@input", concurrency: 100 } })];
  expect((await finished(each, { input: range(10_000), output: "@each.length" })).output).toBe(10_000);
  expect((await run(each, { input: range(10_001) })).error).toMatch(/10,001 items; the limit is 10,000/);

  const loop = (maxIterations) => [
    codeStep("n", "i.n", { n: "@index" }, { loop: { until: { ref: "@n", lt: 0 }, maxIterations } }),
  ];
  expect((await finished(loop(1000))).output).toBe(999);
  await expect(save(loop(1001))).rejects.toThrow(/Found 1001\. The limit is 1,000/);
});

test("workflows nest 16 deep", async () => {
  let id = await save([codeStep("leaf", "1")]);
  for (let depth = 1; depth < 16; depth++) id = await save([childStep("child", id)]);
  expect((await finished([childStep("child", id)])).output).toBe(1);
  const deeper = await save([childStep("child", id)]);
  expect((await finished([childStep("child", deeper)])).error).toMatch(/more than 16 deep/);
});

test("a wait lasts a year, and a call 14 minutes", async () => {
  const YEAR = 366 * 86_400_000;
  const sleep = (action, input) => run([{ name: "a", action }], { input, waitMs: 200 });
  expect(await sleep({ sleepMs: YEAR })).toMatchObject({ status: "running", error: null });
  expect((await sleep({ sleepMs: "@input" }, YEAR + 1)).error).toMatch(/31622400001.* one year/);
  expect((await sleep({ sleepUntil: "@input" }, Date.now() + 2 * YEAR)).error).toMatch(/one year/);
  await expect(save([signalStep("a", "go", { config: { timeoutMs: YEAR + 1 } })])).rejects.toThrow(/one year/);

  const workflow = { title: "Slow", steps: [{ ...tool("a", "echo"), config: { timeoutMs: 14 * 60_000 + 1 } }] };
  expect(JSON.stringify(await call("WORKFLOW_VALIDATE", { workflow }))).toMatch(/14 minutes/);
});

test("a step has 256 KB of code", async () => {
  const padded = (bytes) => run([{ name: "a", action: { code: "export default () => 1 //".padEnd(bytes, "x") } }]);
  expect((await padded(256 * KB)).output).toBe(1);
  await expect(padded(256 * KB + 1)).rejects.toThrow(/256\.1 KB; the limit is 256 KB/);
});

test("code has 64 MB and a work budget", async () => {
  expect((await run([codeStep("a", "new Uint8Array(60 * 2 ** 20).length")])).output).toBe(60 * MB);
  expect((await run([codeStep("a", "new Uint8Array(70 * 2 ** 20).length")])).error).toMatch(/limit is 64 MB/);
  const endless = codeStep("a", "(() => { for (;;); })()", {}, { config: { timeoutMs: 50 } });
  expect((await run([endless])).error).toMatch(/timed out/);
});

test("a YAML alias bomb is refused", async () => {
  const levels = range(30).map((n) => `  l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`)}]`);
  const text = ["title: Bomb", "steps: []", "output:", "  l0: &l0 [x]", ...levels].join("\n");
  expect(await (await post("/api/tools/WORKFLOW_IMPORT", JSON.stringify({ text }))).text()).toMatch(/alias/i);
});

test("a schema cannot stall the Worker", async () => {
  const schema = { pattern: "^(a+)+$" };
  const input = `${"a".repeat(1000)}!`;
  await expect(run([pause("a")], { input, input_schema: schema })).rejects.toThrow(/does not match pattern/);
  expect((await run([codeStep("a", `"${input}"`, {}, { outputSchema: schema })])).error).toMatch(/does not match/);
  await expect(run([pause("a")], { input_schema: { $ref: "#" } })).rejects.toThrow(/in a circle/);
});

describe.each(["__proto__", "constructor"])("%s is an ordinary name", (name) => {
  const data = { [name]: { polluted: true } };
  const expectOutput = (item, expected) => {
    expect(item.error).toBeNull();
    expect(JSON.stringify(item.output)).toBe(JSON.stringify(expected));
    expect({}.polluted).toBeUndefined();
  };

  test("in input, in a schema and in a step's input", async () => {
    const schema = { properties: { [name]: { required: ["polluted"] } }, required: [name] };
    const step = codeStep("a", "i", { [name]: `@input.${name}` }, { outputSchema: schema });
    expectOutput(await run([step], { input: data, input_schema: schema }), data);
    await expect(run([step], { input: {}, input_schema: schema })).rejects.toThrow(/required property/);
  });

  test("of a step, mocked or not", async () => {
    expectOutput(await run([codeStep(name, "1"), codeStep("b", "2")]), { [name]: 1, b: 2 });
    expectOutput(await run([tool(name, "fail")], { mocks: data }), { polluted: true });
    expectOutput(await run([codeStep(name, "1")], { mocks: {} }), 1);
  });

  test("of a signal, and in its payload", async () => {
    const id = await start([signalStep("wait", name)], { output: "@wait.payload" });
    await post(`/api/executions/${id}/signals/${name}`, JSON.stringify(data));
    expectOutput(await ended(id), data);
  });

  test("in a tool's result, a header and a query", async () => {
    const result = { content: [{ type: "text", text: JSON.stringify(data) }] };
    expectOutput(await run([tool("a", "reply", { result })]), data);
    const input = { headers: { [name]: "1" }, query: { [name]: "2" } };
    const step = { name: "a", action: { url: outside.apiUrl }, input };
    expectOutput(await run([step], { output: "@a.body.search" }), `?${name}=2`);
  });
});
