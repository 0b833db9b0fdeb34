import { runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { codeStep, toolStep } from "../../support/steps.ts";
import { call, crash, ended, read, request, save, start, unique } from "../../support/worker.ts";

const SECRET = "hook-9fQ2xV7mLp4Zr8";
const settings = { SECRET_HOOK: SECRET };
const echo = [codeStep("echo", "i.given", { given: "@input" })];

const open = (verify, more = {}, fields = {}) =>
  save(echo, { webhook: { verify, secret: "@secrets.HOOK", ...more }, ...fields });
const hmac = (text) => createHmac("sha256", SECRET).update(text).digest("hex");
const post = (path, body, headers = {}, given = settings) =>
  request(
    `/hooks/${path}`,
    { method: "POST", body, headers: { "content-type": "application/json", ...headers } },
    given,
  );
const push = (id, body, headers = {}) => post(id, body, { "x-hub-signature-256": `sha256=${hmac(body)}`, ...headers });
const idOf = async (reply) => (await (await reply).json()).executionId;
const outputOf = async (reply) => (await ended(await idOf(reply))).output;
const logOf = (id) => call("WEBHOOK_DELIVERY_LIST", { id }, { settings });
const outcomesOf = async (id) => (await logOf(id)).items.map(({ outcome }) => outcome).reverse();
const resend = async (id, deliveryId, options) =>
  (await call("WEBHOOK_DELIVERY_RESEND", { id, deliveryId }, options)).item;
const keyWith = async (data) => {
  const { item } = await call("COLLECTION_API_KEY_CREATE", { data: { title: "Limited", ...data } });
  return { headers: { authorization: `Bearer ${item.key}` } };
};

describe("a delivery", () => {
  test("starts one execution however often it comes, through a crash and with another body", async () => {
    const id = await open("github");
    const send = (body = '{"n": 1}') => push(id, body, { "x-github-delivery": "d-1" });
    const ids = await Promise.all([send(), send()].map(idOf));
    await crash();
    const changed = await send('{"n": 2}');
    expect([changed.status, new Set([...ids, await idOf(changed)]).size]).toEqual([202, 1]);
    expect(await ended(ids[0])).toMatchObject({ output: { n: 1 }, created_by: "webhook" });
    expect(await outcomesOf(id)).toEqual(["started", "duplicate", "duplicate"]);
    expect(await idOf(push(id, "{}"))).not.toBe(await idOf(push(id, "{}")));
  });

  test.each([
    ["application/json", '{"id": 9007199254740993}', { id: "9007199254740993" }],
    ["application/x-www-form-urlencoded", "a=1&a=2&b=x+y", { a: ["1", "2"], b: "x y" }],
    ["application/x-www-form-urlencoded", `payload=${encodeURIComponent('{"by":"Zoë"}')}`, { by: "Zoë" }],
    ["text/plain", "disk full at @input", "disk full at @input"],
  ])("reads %s: %s", async (type, body, input) => {
    expect(await outputOf(push(await open("github"), body, { "content-type": type }))).toEqual(input);
  });

  test("is filtered, keyed and shaped by what it holds", async () => {
    const id = await open("github", {
      when: { ref: "@ctx.request.headers.X-GitHub-Event", eq: "push" },
      input: { text: "@ctx.request.body.sha in @ctx.request.query.team" },
      idempotencyKey: "@ctx.request.body.sha",
    });
    const send = (body, event = "push") => push(`${id}?team=ops`, body, { "x-github-event": event });
    expect(await outputOf(send('{"sha": "a"}'))).toEqual({ text: "a in ops" });
    const statuses = [];
    for (const [body, event] of [['{"sha": "a"}'], ["{}", "star"], ["{}", "ping"], ['{"sha": null}'], ["{"]]) {
      statuses.push((await send(body, event)).status);
    }
    expect(statuses).toEqual([202, 200, 200, 400, 400]);
    expect(await outcomesOf(id)).toEqual(["started", "duplicate", "ignored", "ignored", "refused", "refused"]);
  });

  test("that checks the address for Slack is answered, if it is signed", async () => {
    const id = await open("slack");
    const body = '{"type": "url_verification", "challenge": "c-1"}';
    const at = String(Math.floor(Date.now() / 1000));
    const headers = { "x-slack-request-timestamp": at, "x-slack-signature": `v0=${hmac(`v0:${at}:${body}`)}` };
    const reply = await post(id, body, headers);
    expect([reply.status, await reply.json(), (await post(id, body)).status]).toEqual([200, { challenge: "c-1" }, 401]);
  });

  test("leaves its token in nothing that is stored", async () => {
    const id = await open("token", { input: "@ctx.request" });
    const headers = { authorization: `Bearer ${SECRET}`, "x-original-uri": `/?token=${SECRET}`, cookie: "a=b" };
    const executionId = await idOf(post(`${id}?token=${SECRET}&a=1`, JSON.stringify({ echo: SECRET }), headers));
    expect((await ended(executionId)).output).toMatchObject({ body: { echo: "***" }, query: { a: "1" } });
    const stored = [await read(executionId), await call("WEBHOOK_DELIVERY_GET", { id, deliveryId: 1 })];
    expect(JSON.stringify(stored)).not.toMatch(new RegExp(`${SECRET}|cookie|authorization`));
  });

  test("is sent as a keyed signal, once", async () => {
    const order = unique("order");
    const waiting = await start([{ name: "paid", action: { signalName: "paid", key: order } }]);
    const id = await open("github", { signal: { name: "paid", key: "@ctx.request.body.order" } }, { steps: [] });
    const send = () => push(id, JSON.stringify({ order }), { "x-github-delivery": "d-1" });
    expect(await (await send()).json()).toEqual(await (await send()).json());
    expect((await ended(waiting)).output.payload).toEqual({ order });
    expect((await push(id, "{}")).status).toBe(400);
    expect(await outcomesOf(id)).toEqual(["signalled", "duplicate", "refused"]);
  });
});

describe("a hook", () => {
  test("is closed for a draft, without its secret, to a large body, and once it is cleared", async () => {
    const id = await open("token", {}, { status: "draft" });
    const statusOf = async (given, body = "{}") => (await post(`${id}?token=${SECRET}`, body, {}, given)).status;
    expect([await statusOf(settings), (await logOf(id)).problem]).toEqual([404, expect.stringContaining("draft")]);
    await call("COLLECTION_WORKFLOW_UPDATE", { id, data: { status: "active" } });
    expect([await statusOf({}), await statusOf({ SECRET_HOOK: " " }), await statusOf(settings)]).toEqual([
      503, 503, 202,
    ]);
    expect((await call("WEBHOOK_DELIVERY_LIST", { id })).problem).toContain("SECRET_HOOK");
    expect(await statusOf(settings, "x".repeat(11 * 2 ** 20))).toBe(413);
    await call("COLLECTION_WORKFLOW_UPDATE", { id, data: { webhook: null } });
    expect(await statusOf(settings)).toBe(404);
    await call("WORKFLOW_RESTORE", { id, version: 2 });
    expect(await statusOf(settings)).toBe(202);
  });

  test("is not opened by a workflow that the release stored, which runs as it did", async () => {
    const id = await save(echo);
    const body = {
      steps: [codeStep("each", "i.n", { n: "@item" }, { forEach: { ref: "@input.list", onceBy: "@item" } })],
      webhook: { verify: "token", secret: "@secrets.HOOK" },
      concurrency: 3,
      debounce: { ms: 60_000 },
      state: "open",
    };
    await env.DB.prepare("UPDATE workflows SET body = ? WHERE id = ?").bind(JSON.stringify(body), id).run();
    for (const title of ["First", "Second"]) {
      expect((await post(`${id}?token=${SECRET}`, "{}")).status).toBe(404);
      expect((await call("WORKFLOW_RUN", { id, input: { list: [1, 1] } })).item.output).toEqual([1, 1]);
      await call("COLLECTION_WORKFLOW_UPDATE", { id, data: { title } });
    }
  });

  test("runs within its saver's lists", async () => {
    const limited = await keyWith({ role: "author", tools: ["ECHO"], signals: ["paid"] });
    const child = await save(echo);
    const webhook = { verify: "github", secret: "@secrets.HOOK" };
    const create = (data) => call("COLLECTION_WORKFLOW_CREATE", { data: { title: "Hook", ...data } }, limited);
    const { item } = await create({ webhook, steps: [{ name: "child", action: { workflowId: child } }] });
    await call("COLLECTION_WORKFLOW_UPDATE", { id: child, data: { steps: [toolStep("drop", "DROP")] } });
    expect(JSON.stringify((await ended(await idOf(push(item.id, "{}")))).error)).toContain("allows only: ECHO");
    const signal = { name: "shipped", key: "@ctx.request.body.id" };
    await expect(create({ webhook: { ...webhook, signal } })).rejects.toThrow("not among the signals");
  });
});

describe("the log of deliveries", () => {
  test("keeps the real ones through a flood, records little of it, and is erased in time", async () => {
    const id = await open("github", { when: { ref: "@ctx.request.body.real" } });
    await push(id, '{"real": true}');
    for (let sent = 0; sent < 55; sent++) await Promise.all([push(id, "{}"), post(id, '{"forged": true}')]);
    const counts = Object.groupBy(await outcomesOf(id), (outcome) => outcome);
    expect([counts.started.length, counts.ignored.length]).toEqual([1, 50]);
    // The quota's minute may turn during the flood.
    expect(counts.unverified.length).toBeLessThanOrEqual(40);
    const forged = (await logOf(id)).items.find(({ outcome }) => outcome === "unverified");
    expect(forged).toMatchObject({ can_resend: false, reason: expect.stringContaining("is missing") });
    await expect(resend(id, forged.id)).rejects.toThrow("was not verified");

    const log = env.DELIVERY_LOGS.getByName(id);
    await runInDurableObject(log, (_, { storage }) => void storage.sql.exec("UPDATE deliveries SET at = 0"));
    await runDurableObjectAlarm(log);
    expect(await outcomesOf(id)).toEqual([]);
  });

  test("sends a refused one again under its own id, and a taken one anew", async () => {
    const id = await open("github", {}, { input_schema: { required: ["other"] } });
    const send = () => push(id, '{"n": 1}', { "x-github-delivery": "d-1" });
    expect((await send()).status).toBe(400);
    await call("COLLECTION_WORKFLOW_UPDATE", { id, data: { input_schema: null } });
    const first = await resend(id, 1, await keyWith({ role: "runner" }));
    expect(first).toMatchObject({ outcome: "started", resent_by: "Limited", execution_id: await idOf(send()) });
    const second = await resend(id, first.id);
    expect(second.execution_id).not.toBe(first.execution_id);
    expect((await ended(second.execution_id)).output).toEqual({ n: 1 });
  });
});
