import { CLIENT_CAPABILITIES_META_KEY } from "@modelcontextprotocol/server";
import { describe, expect, test } from "vitest";
import { gateForms } from "../../../src/server/mcp/workflows/gates.ts";
import { call, ended, read, request, run, send, settled } from "../../support/worker.ts";

const BROWSER = { accept: "text/html", origin: "null", "content-type": "application/x-www-form-urlencoded" };
const CLOSED = { AUTH_TOKEN: "the-token" };

/** A step that waits, and its link as someone without a key uses it. */
async function ask(action, more = {}, input = {}) {
  const item = await run([{ name: "ask", action: { signalName: "answer", ...action }, ...more }], { input });
  const link = item.waiting_for[0].approval_url;
  const visit = async (init = {}, url = link) => {
    const response = await request(url, init, CLOSED);
    return { status: response.status, headers: response.headers, text: await response.text() };
  };
  const submit = (fields) => visit({ method: "POST", headers: BROWSER, body: String(new URLSearchParams(fields)) });
  const post = (payload) => visit({ method: "POST", body: JSON.stringify(payload) });
  return { id: item.id, link, visit, submit, post };
}

const GATE = { approval: true };
const outputSchema = {
  type: "object",
  properties: {
    zip: { type: "string" },
    amount: { type: "number", maximum: 100, default: 10 },
    urgent: { type: "boolean" },
    level: { enum: [1, "high", null] },
    lines: { type: "array" },
    note: { type: "string" },
  },
  required: ["zip"],
};

test("each run of a gate in a block has a link of its own", async () => {
  const gate = { name: "ask", action: { signalName: "answer", approval: true, message: "Pay @bill?" } };
  const bills = { ref: "@input.bills", as: "bill", concurrency: 2 };
  const steps = [{ name: "each", forEach: bills, action: { steps: [gate], output: "@bill" } }];
  const { id, waiting_for } = await run(steps, { input: { bills: ["rent", "tea"] } });
  expect(waiting_for).toMatchObject([
    { step: "ask[0]", message: "Pay rent?" },
    { step: "ask[1]", message: "Pay tea?" },
  ]);
  for (const { step, approval_url } of waiting_for) {
    await request(approval_url, { method: "POST", body: JSON.stringify({ approved: step === "ask[1]" }) }, CLOSED);
  }
  expect((await ended(id)).output).toEqual([null, "tea"]);
});

describe("the page", () => {
  test("shows every text as text, under a strict policy, and changes nothing", async () => {
    const text = '"><script>alert(1)</script>';
    const field = { type: "string", title: text, description: text, default: text };
    const { id, visit } = await ask(
      { ...GATE, message: "Pay @input.text?" },
      {
        input: { [text]: [{ a: "@input.text" }], deep: [[[[[[text]]]]]] },
        outputSchema: { properties: { [text]: field, choice: { enum: [text] } } },
      },
      { text },
    );
    const page = await visit();
    expect(page.text).toContain("Pay &quot;&gt;&lt;script&gt;");
    expect(page.text).not.toContain("<script");
    expect(Object.fromEntries(page.headers)).toMatchObject({
      "content-security-policy": expect.stringMatching(/^default-src 'none'.*frame-ancestors 'none'$/),
      "referrer-policy": "no-referrer",
      "cache-control": "no-store",
      "x-robots-tag": expect.stringContaining("noindex"),
    });
    expect((await settled(id)).waiting_for).toHaveLength(1);
  });

  test("warns of items that failed before the gate, as its JSON and the form for MCP clients do", async () => {
    const code = "export default () => { throw new Error('<No rows>'); }";
    const rows = { name: "rows", forEach: { ref: "@input.rows" }, action: { code }, config: { onError: "continue" } };
    const gate = { name: "gate", action: { signalName: "ok", ...GATE }, input: { rows: "@rows" } };
    const item = await run([rows, gate], { input: { rows: [1, 2] } });
    const link = item.waiting_for[0].approval_url;
    expect(await (await request(link)).text()).toMatch(/&lt;No rows&gt;.*<form/s);
    const { warnings } = await (await request(link, { headers: { accept: "application/json" } })).json();
    expect(warnings).toEqual([expect.stringContaining("<No rows>")]);
    const envelope = { [CLIENT_CAPABILITIES_META_KEY]: { elicitation: {} } };
    const [form] = Object.values(gateForms(item, { mcpReq: { envelope } }, { access: { role: "approver" } }));
    expect(form.params.message).toContain(`Warning: ${warnings[0]}`);
  });

  test("leaves out nothing of a large input", async () => {
    const rows = (length, last) => [...Array.from({ length }, (_, n) => ({ n })), last];
    const all = { few: rows(20, "END-1"), many: rows(5000, "END-2"), long: `${"x".repeat(9000)}END-3` };
    const { visit } = await ask(GATE, { input: { all: "@input" } }, all);
    expect((await visit()).text.match(/END-\d/g)).toEqual(["END-1", "END-2", "END-3"]);
  });
});

describe("an answer", () => {
  test("approves with a comment, once", async () => {
    const { id, visit, submit, post } = await ask(GATE);
    expect((await submit({ approved: "true", comment: "Fine\r\nby me" })).text).toContain("Approved");
    expect((await ended(id)).output.payload).toEqual({ approved: true, comment: "Fine\nby me" });
    for (const again of [await visit(), await submit({ approved: "false" }), await post({ approved: false })]) {
      expect(again).toMatchObject({ status: 409, text: expect.stringContaining("answered already") });
    }
  });

  test("rejects whatever the other fields hold", async () => {
    const { id, submit } = await ask(GATE, { outputSchema });
    expect((await submit({ approved: "false", comment: "Too much", lines: "[oops" })).text).toContain("Rejected");
    expect((await ended(id)).error).toContain("Too much");
  });

  test("comes back with the reason and what was typed, and is then taken in the schema's types", async () => {
    const { id, submit } = await ask({}, { outputSchema });
    const form = { zip: "01234", amount: ".5", urgent: "false", level: "1", lines: "[1]", note: "" };
    const tooMuch = await submit({ ...form, amount: "101" });
    expect(tooMuch.status).toBe(400);
    for (const part of [
      "</strong> amount: 101",
      'value="101"',
      'value="01234"',
      'value="false" selected',
      "[1]</textarea>",
    ]) {
      expect(tooMuch.text).toContain(part);
    }
    expect((await submit({ ...form, lines: "[1" })).text).toContain("&quot;Lines&quot; is not valid JSON");
    expect((await submit({ ...form, zip: " " })).status).toBe(400);
    expect((await submit(form)).status).toBe(200);
    expect((await ended(id)).output.payload).toEqual({
      zip: "01234",
      amount: 0.5,
      urgent: false,
      level: 1,
      lines: [1],
    });
  });

  test.each([
    [{ type: "integer" }, "7", 7],
    [undefined, '{"a": 1}', { a: 1 }],
    [undefined, "", {}],
  ])("to the schema %j is one field: %j", async (outputSchema, text, payload) => {
    const { id, visit, submit } = await ask({}, { outputSchema });
    const [, name] = /id="field-0" name="(.+?)"/.exec((await visit()).text);
    await submit({ [name]: text });
    expect((await ended(id)).output.payload).toEqual(payload);
  });

  test("may be JSON, and of two at once only one is taken", async () => {
    const { post } = await ask(GATE);
    expect(JSON.parse((await post({ approved: "yes" })).text)).toMatchObject({ success: false });
    const both = await Promise.all([post({ approved: true }), post({ approved: false })]);
    expect(both.map(({ status }) => status).sort()).toEqual([200, 409]);
  });
});

describe("the audit event of an answer", () => {
  const answerOf = async (id) => (await read(id)).events.find(({ type }) => type === "signalled");

  test("keeps the comment and the name typed on the page, which stays out of the payload", async () => {
    const { id, visit, submit } = await ask(GATE);
    const [, name] = /Your name.*?name="(.+?)"/s.exec((await visit()).text);
    await submit({ approved: "true", comment: "Fine", [name]: " Grace " });
    expect((await ended(id)).output.payload).toEqual({ approved: true, comment: "Fine" });
    expect(await answerOf(id)).toMatchObject({ by: "approval link", statedName: "Grace", comment: "Fine" });
  });

  test.each([
    [{ approved: true, approver: "Grace", comments: "Fine" }, {}, ["Grace", "Fine"]],
    [{ approved: true, name: "Grace" }, {}, ["Grace", undefined]],
    [{ name: "A product", comment: 7 }, {}, [undefined, undefined]],
    [{ approver: "Grace" }, { statedName: "Ada" }, ["Ada", undefined]],
    [{ by: "n".repeat(201), comment: "c".repeat(1001) }, {}, [`${"n".repeat(200)}…`, `${"c".repeat(1000)}…`]],
  ])("keeps what SEND_SIGNAL states, beside who sent it (%#)", async (payload, more, expected) => {
    const { id } = await ask({});
    await send(id, "answer", payload, more);
    const { by, statedName, comment } = await answerOf(id);
    expect([by, statedName, comment]).toEqual(["admin", ...expected]);
  });

  test("keeps the name in the query of a webhook or a link", async () => {
    const [hooked, linked] = [await ask({}), await ask({})];
    await request(`/api/executions/${hooked.id}/signals/answer?statedName=Ada`, { method: "POST" });
    await linked.visit({ method: "POST" }, `${linked.link}?statedName=Grace`);
    expect([await answerOf(hooked.id), await answerOf(linked.id)]).toMatchObject([
      { statedName: "Ada" },
      { statedName: "Grace" },
    ]);
  });
});

test("a 64-bit id keeps its digits in a link's form, its JSON and the webhook", async () => {
  const ID = "9007199254740993";
  const body = `{"id": ${ID}}`;
  for (const answer of [
    ({ submit }) => submit({ id: ID }),
    ({ visit }) => visit({ method: "POST", body }),
    ({ id }) => request(`/api/executions/${id}/signals/answer`, { method: "POST", body }),
    ({ id }) =>
      request(`/api/executions/${id}/signals/answer`, { method: "POST", body: new URLSearchParams({ id: ID }) }),
  ]) {
    const asked = await ask({}, { outputSchema: { properties: { id: { type: "integer" } } } });
    expect((await answer(asked)).status).toBe(200);
    expect((await ended(asked.id)).output.payload).toEqual({ id: ID });
  }
});

test("an altered link and an expired one say so", async () => {
  const { id, link, visit } = await ask(GATE);
  for (const altered of [link.slice(0, -3), new URL("nonsense", link)]) {
    expect(await visit({}, altered)).toMatchObject({ status: 404, text: expect.stringContaining("not valid") });
  }
  await call("CANCEL_EXECUTION", { executionId: id });
  const page = await visit();
  expect(page).toMatchObject({ status: 409, text: expect.stringContaining("expired") });
  expect(page.headers.get("referrer-policy")).toBe("no-referrer");
});
