import { env } from "cloudflare:workers";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { FailedLogins } from "../../../src/access/identity/failed-logins.ts";
import { answerLink, readLink } from "../../../src/operations/executions/approval-links.ts";
import { OPERATIONS } from "../../../src/operations/operations.ts";
import { withProgress } from "../../../src/server/mcp/with-progress.ts";
import { ROUTES } from "../../../src/server/rest/routes.ts";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";
import {
  call,
  connectOutside,
  ended,
  eventually,
  evict,
  read,
  request,
  rpc,
  run,
  save,
  send,
  start,
  unique,
} from "../../support/worker.ts";

const ROLES = ["viewer", "approver", "runner", "author", "admin"];
const settings = { AUTH_TOKEN: "the-token" };
const keys = {};

const createKey = async (role, more = {}) =>
  (await call("COLLECTION_API_KEY_CREATE", { data: { title: `The ${role}`, role, ...more } })).item;
const as = (key, more = {}) => ({ headers: { authorization: `Bearer ${keys[key] ?? key}` }, settings, ...more });
const gate = (name, action = {}, more = {}) => ({
  name,
  action: { signalName: "approval", approval: true, ...action },
  ...more,
});

beforeAll(async () => {
  for (const role of ROLES) keys[role] = (await createKey(role)).key;
});

/** Who may call what, written out apart from the code that enforces it. A new operation must be added here. */
const WHO_MAY: [RegExp, string[]][] = [
  [/API_KEY|GRANT|CONNECTION_(CREATE|UPDATE|DELETE|PUSH|AUTHORIZE|DISCONNECT)$|^ON_MCP_CONFIGURATION$/, ["admin"]],
  [
    /^COLLECTION_(WORKFLOW|ASSISTANT|PROMPT)_(CREATE|UPDATE|DELETE)$|^WORKFLOW_(RESTORE|MEMORY_RESET|IMPORT|RELOAD|PUSH)$/,
    ["author", "admin"],
  ],
  [/^WEBHOOK_DELIVERY_GET$/, ["author", "admin"]],
  [/^WEBHOOK_DELIVERY_RESEND$/, ["runner", "author", "admin"]],
  [/^SEND_SIGNAL$/, ["approver", "runner", "author", "admin"]],
  [
    /^(WORKFLOW_RUN|STEP_SUBMIT|(CANCEL|RESUME|ROLLBACK)_EXECUTION|COLLECTION_WORKFLOW_EXECUTION_CREATE)$/,
    ["runner", "author", "admin"],
  ],
  [/_(LIST|GET|GET_STEP_RESULT|GET_WORKFLOW)$|^WORKFLOW_(VALIDATE|VERSIONS|SOURCE_INFO)$/, ROLES],
  [/^(EXECUTION_(WAIT|FOLLOW)|TOOL_CATALOG|MCP_CONFIGURATION|WHOAMI)$/, ROLES],
];
const mayCall = (role, name) => WHO_MAY.find(([pattern]) => pattern.test(name))[1].includes(role);

describe.each(ROLES)("a key with the role %s", (role) => {
  test("is let into exactly its operations, over REST and MCP alike", async () => {
    for (const name of OPERATIONS.keys()) {
      const { status } = await request(`/api/tools/${name}`, { method: "POST", headers: as(role).headers }, settings);
      const { content } = await rpc("tools/call", { name, arguments: {} }, as(role));
      const refused = !mayCall(role, name);
      expect([name, status === 403, /needs a key with the role/.test(content[0].text)]).toEqual([
        name,
        refused,
        refused,
      ]);
    }
  });

  test("is let through exactly the routes of those operations", async () => {
    for (const { method, path, operation } of ROUTES) {
      const init = { method: method.toUpperCase(), headers: as(role).headers };
      const url = path.replace(/:\w+/g, "nothing");
      const [keyed, bare] = [await request(url, init, settings), await request(url, { method: init.method }, settings)];
      // An approver answers only gates, and no gate takes a signal by key.
      const allowed = mayCall(role, operation.name) && !(role === "approver" && path.startsWith("/api/signals/"));
      expect([path, keyed.status === 403, bare.status]).toEqual([path, !allowed, 401]);
    }
  });

  test("is shown only the tools that it may call", async () => {
    const names = async (key) => (await rpc("tools/list", {}, as(key))).tools.map(({ name }) => name);
    expect(await names(role)).toEqual((await names("the-token")).filter((name) => mayCall(role, name)));
  });

  test("answers gates, sends other signals and sees links only as its role allows", async () => {
    const id = await start([gate("gate"), signalStep("plain", "go")]);
    const { item } = await call("EXECUTION_WAIT", { executionId: id }, as(role));
    const sent = (signalName) =>
      call("SEND_SIGNAL", { executionId: id, signalName, payload: { approved: true } }, as(role)).then(
        ({ success }) => success,
        () => false,
      );
    expect({
      links: item.waiting_for.filter((wait) => wait.approval_url).map(({ step }) => step),
      gate: await sent("approval"),
      plain: await sent("go"),
    }).toEqual({
      links: { approver: ["gate"], admin: ["gate", "plain"] }[role] ?? [],
      gate: ["approver", "admin"].includes(role),
      plain: ["runner", "author", "admin"].includes(role),
    });
  });
});

describe("a key", () => {
  test("is shown once, stored as a hash, named in the audit log, and dead once revoked", async () => {
    const { id, key } = await createKey("approver", { title: "Finance" });
    const stored = [await call("COLLECTION_API_KEY_LIST"), await env.DB.prepare("SELECT * FROM api_keys").all()];
    expect(JSON.stringify(stored)).not.toContain(key.slice(-64));

    const executionId = await start([gate("gate")]);
    await call("SEND_SIGNAL", { executionId, signalName: "approval", payload: { approved: true } }, as(key));
    expect((await read(executionId)).events[1]).toMatchObject({ by: "Finance", step: "gate", approved: true });

    expect((await call("WHOAMI", {}, as(key, { settings: { AUTH_TOKEN: "rotated" } }))).name).toBe("Finance");
    await call("COLLECTION_API_KEY_DELETE", { id });
    await expect(call("WHOAMI", {}, as(key))).rejects.toThrow("neither");
  });

  test("of a runner runs stored workflows only", async () => {
    const steps = [codeStep("a", "1")];
    const id = await save(steps);
    expect((await call("WORKFLOW_RUN", { id }, as("runner"))).item).toMatchObject({
      output: 1,
      created_by: "The runner",
    });
    await expect(call("WORKFLOW_RUN", { workflow: { steps } }, as("runner"))).rejects.toThrow("role author or admin");
    const swapped = call("COLLECTION_WORKFLOW_EXECUTION_CREATE", { workflow_collection_id: id, steps }, as("runner"));
    await expect(swapped).rejects.toThrow("role author or admin");
  });

  test("that is wrong is answered ever more slowly, until its sender pauses", () => {
    const logins = new FailedLogins();
    expect(Array.from({ length: 8 }, () => logins.delayFor("a", 0))).toEqual([0, 0, 0, 0, 0, 500, 1000, 1500]);
    expect([logins.delayFor("b", 0), logins.delayFor("a", 120_000)]).toEqual([0, 0]);
  });
});

describe("a key with a list of signals", () => {
  test.each([
    ["viewer", ["gate", "plain"], ["plain"], []],
    ["approver", ["gate", "plain"], ["gate", "plain"], ["gate", "plain"]],
    ["approver", ["plain"], ["plain"], ["plain"]],
    ["approver", [], [], []],
    ["runner", ["gate", "plain"], ["plain"], []],
    ["admin", ["gate"], ["gate"], ["gate"]],
  ])("and the role %s, listing %j, sends %j and sees the links of %j", async (role, signals, sendable, linked) => {
    const created = await createKey(role, { signals });
    const key = as(created.key);
    expect([created.signals, (await call("WHOAMI", {}, key)).signals]).toEqual([signals, signals]);
    const executionId = await start([
      ...["gate", "other_gate"].map((name) => gate(name, { signalName: name })),
      ...["plain", "other_plain"].map((name) => signalStep(name, name)),
    ]);
    const { waiting_for } = (await call("EXECUTION_WAIT", { executionId }, key)).item;
    const statuses = {};
    for (const { step } of waiting_for) {
      const init = { method: "POST", headers: key.headers, body: '{"approved": true}' };
      statuses[step] = (await request(`/api/executions/${executionId}/signals/${step}`, init, settings)).status;
    }
    const refused = { gate: 403, other_gate: 403, plain: 403, other_plain: 403 };
    expect(statuses).toEqual({ ...refused, ...Object.fromEntries(sendable.map((step) => [step, 200])) });
    expect(waiting_for.filter((wait) => wait.approval_url).map(({ step }) => step)).toEqual(linked);
  });

  test("gains SEND_SIGNAL and no other tool", async () => {
    const names = async (key) => (await rpc("tools/list", {}, as(key))).tools.map(({ name }) => name).sort();
    const { key } = await createKey("viewer", { signals: ["approval"] });
    expect(await names(key)).toEqual([...(await names("viewer")), "SEND_SIGNAL"].sort());
  });
});

describe("a revoked key", () => {
  const revoke = ({ id }) => call("COLLECTION_API_KEY_DELETE", { id });

  async function followUntilRevoked() {
    const key = await createKey("viewer");
    const { id } = await run([signalStep("ask", "go")]);
    const { body } = await request(`/api/executions/${id}/events`, as(key.key), settings);
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    expect((await reader.read()).value).toContain("event: update");
    await revoke(key);
    return { id, reader };
  }

  test("is sent no further update, and its stream closes", async () => {
    const { id, reader } = await followUntilRevoked();
    await send(id, "go");
    expect(await reader.read()).toMatchObject({ done: true });
  });

  test("loses a silent stream within 15 seconds", async () => {
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    onTestFinished(() => vi.useRealTimers());
    const { reader } = await followUntilRevoked();
    vi.advanceTimersByTime(15_000);
    expect(await reader.read()).toMatchObject({ done: true });
  });

  test("is not told how a run ended that it was waiting for", async () => {
    const key = await createKey("runner");
    const id = await save([{ name: "nap", action: { sleepMs: 3_600_000 } }]);
    const waiting = call("WORKFLOW_RUN", { id, waitMs: 600_000 }, as(key.key)).catch(({ message }) => message);
    const executionId = await eventually(
      async () => (await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { workflow_id: id })).items[0].id,
    );
    await revoke(key);
    await call("CANCEL_EXECUTION", { executionId });
    expect(await waiting).toContain("The key was revoked");
  });

  test("gets no progress after 15 seconds", async () => {
    vi.useFakeTimers({ toFake: ["Date"] });
    onTestFinished(() => vi.useRealTimers());
    const key = await createKey("runner");
    const reported = [];
    const mcpReq = { _meta: { progressToken: 1 }, notify: async ({ params }) => reported.push(params.progress) };
    const { onProgress } = withProgress({ env, access: { role: "runner", keyId: key.id } }, { mcpReq });
    vi.advanceTimersByTime(15_000);
    await onProgress({ done: 1 });
    await revoke(key);
    vi.advanceTimersByTime(15_000);
    await onProgress({ done: 2 });
    expect(reported).toEqual([1]);
  });
});

describe("a key with a list of tools", () => {
  const limited = async () => as((await createKey("author", { tools: ["ec*"] })).key);
  const destroy = toolStep("bad", "destroy");

  test.each([
    ["a step", async () => destroy],
    ["a compensate", async () => codeStep("a", "1", {}, { compensate: { action: destroy.action } })],
    ["a reminder", async () => gate("a", { remind: { afterMs: 1, action: destroy.action } })],
    ["a block", async () => ({ name: "a", action: { steps: [{ name: "b", action: { steps: [destroy] } }] } })],
    [
      "a child in a block",
      async () => ({ name: "a", action: { steps: [{ name: "b", action: { workflowId: await save([destroy]) } }] } }),
    ],
    ["a model's tools", async () => ({ name: "a", action: { prompt: "Go", tools: ["destroy"] } })],
    ["an HTTP step", async () => ({ name: "a", action: { url: "https://example.com" } })],
    ["a child", async () => ({ name: "a", action: { workflowId: await save([destroy]) } })],
  ])("starts nothing that goes beyond it in %s", async (_, step) => {
    await expect(call("WORKFLOW_RUN", { workflow: { steps: [await step()] } }, await limited())).rejects.toThrow(
      "allows only: ec*",
    );
  });

  test("holds for a catch, and for the child of one", async () => {
    for (const action of [destroy.action, { workflowId: await save([destroy]) }]) {
      const workflow = { steps: [codeStep("a", "1")], catch: { action } };
      await expect(call("WORKFLOW_RUN", { workflow }, await limited())).rejects.toThrow("allows only: ec*");
    }
  });

  test("holds for a child that is changed after the start", async () => {
    const outside = await connectOutside();
    const child = await save([toolStep("ok", "echo")]);
    const steps = [signalStep("ask", "go"), { name: "child", dependsOn: ["ask"], action: { workflowId: child } }];
    const { item } = await call("WORKFLOW_RUN", { workflow: { gateway_id: outside.id, steps } }, await limited());
    await call("COLLECTION_WORKFLOW_UPDATE", { id: child, data: { steps: [destroy] } });
    await call("SEND_SIGNAL", { executionId: item.id, signalName: "go" });
    expect([(await ended(item.id)).error, await outside.calls()]).toEqual([expect.stringContaining("allows only"), []]);
  });

  test("neither resumes another's execution nor schedules its way out", async () => {
    const key = await limited();
    await expect(call("RESUME_EXECUTION", { executionId: (await run([destroy])).id }, key)).rejects.toThrow(
      "allows only",
    );
    const data = { title: "T", steps: [destroy], schedule: { cron: "0 0 1 1 *" } };
    await expect(call("COLLECTION_WORKFLOW_CREATE", { data }, key)).rejects.toThrow("cannot save a scheduled");
  });
});

describe("notify", () => {
  const notify = (toolName) => ({ notify: { action: { toolName }, input: { text: "Please see @ctx.approval_url" } } });

  test("sends a link once, which works once and is stored nowhere", async () => {
    const outside = await connectOutside();
    const { id, waiting_for } = await run([gate("gate", notify("echo"))], { gateway_id: outside.id });
    const token = waiting_for[0].approval_url.split("/").at(-1);
    await eventually(async () => {
      const { items } = await call("COLLECTION_WORKFLOW_EXECUTION_LIST", {
        where: { field: ["waiting"], operator: "eq", value: true },
      });
      expect(items.map((item) => item.id)).toContain(id);
    });
    await evict(id);
    expect(JSON.stringify(await call("COLLECTION_WORKFLOW_EXECUTION_GET", { id }, as("runner")))).not.toContain(token);
    expect(await outside.calls()).toMatchObject([
      { arguments: { text: `Please see http://localhost/approve/${token}` } },
    ]);

    const approve = () => answerLink(env, token, { payload: { approved: "true" }, fromForm: true });
    expect([(await approve()).success, (await approve()).success]).toEqual([true, false]);
    expect(await readLink(env, token)).toEqual({ state: "answered" });
  });

  test("sends a new link after a resume, and the old one is dead", async () => {
    const outside = await connectOutside();
    const { id, waiting_for } = await run([gate("gate", notify("echo"))], { gateway_id: outside.id });
    await call("CANCEL_EXECUTION", { executionId: id });
    await call("RESUME_EXECUTION", { executionId: id });
    await outside.called("echo", 2);
    expect(await readLink(env, waiting_for[0].approval_url.split("/").at(-1))).toEqual({ state: "closed" });
  });

  test("that fails leaves the gate waiting, with a warning", async () => {
    const { waiting_for, warnings } = await run([gate("gate", notify("fail"))], {
      gateway_id: (await connectOutside()).id,
    });
    expect([waiting_for.length, warnings]).toEqual([1, [expect.stringContaining("notify failed")]]);
  });

  test("is the only place that can read the link", async () => {
    await expect(save([codeStep(unique("a"), "i", { link: "@ctx.approval_url" })])).rejects.toThrow(
      "only in a signal's notify",
    );
  });
});

describe("remind", () => {
  const remind = { afterMs: 50, action: { toolName: "echo" }, input: { text: "@ctx.approval_url" } };

  test("sends the link, which a runner neither sees nor replaces, and whose no can be a branch", async () => {
    const outside = await connectOutside();
    const steps = [gate("gate", { onReject: "continue", remind })];
    const { id, waiting_for } = await run(steps, { gateway_id: outside.id });
    const [{ approval_url, signalName, onReject }] = waiting_for;
    const token = approval_url.split("/").at(-1);
    await outside.called("echo", 1);
    expect([onReject, await outside.calls()]).toMatchObject(["continue", [{ arguments: { text: approval_url } }]]);

    const no = { payload: { approved: false } };
    await expect(call("SEND_SIGNAL", { executionId: id, signalName, ...no }, as("runner"))).rejects.toThrow("approver");
    await answerLink(env, token, no);
    const { item } = await call("COLLECTION_WORKFLOW_EXECUTION_GET", { id }, as("runner"));
    expect(item).toMatchObject({ status: "success", output: no, warnings: [] });
    expect(JSON.stringify(item)).not.toContain(token);
  });
});
