import { exec, execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { parse } from "node:path";
import { promisify } from "node:util";
import type { Client } from "@modelcontextprotocol/client";
import { sign } from "@octokit/webhooks-methods";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { createOutside } from "../support/outside/outside.ts";
import { cleanEnv, type StudioProcess, startStudio } from "../support/studio-process.ts";

const HEADER = { supplier: "Wick & Wire Supplies", number: "WW-2291", currency: "EUR", total: 146.9 };
const LINES = [
  { item: "cotton wick, 2 m", quantity: 40, unit_price: 1.25 },
  { item: "brass lamp holder", quantity: 6, unit_price: 14.5 },
  { item: "delivery", quantity: 1, unit_price: 9.9 },
];

/** A model that first claims what it has not done, and later forgets a line. */
const carelessModel = (draft_id) => [
  "I have saved the header.",
  { calls: [["SAVE_HEADER", { draft_id, ...HEADER }]] },
  "The header is saved.",
  { calls: [["SAVE_LINES", { draft_id, lines: LINES.slice(0, 2) }]] },
  "The lines are saved.",
  "The totals match.",
  { calls: [["SAVE_LINES", { draft_id, lines: LINES }]] },
  "I had left out the delivery.",
];

const FINDING = { quote: "cart.coupon.amount", problem: "Throws for a cart with no coupon." };
const RESULTS = { "findings[0]": [FINDING], "findings[1]": [], decision: { verdict: "request_changes" } };
const HOOK_SECRET = "a-secret-for-the-examples";

/** What each example prints with no input, when every gate gets a yes and every instruction one of RESULTS. */
const OUTPUTS = {
  "certificate-scan": { hosts: 4, not_checked: [], renew: ["mail.lanterns.example: 9 days left"] },
  "code-review": {
    id: "PR-58",
    number: expect.any(Number),
    verdict: "request_changes",
    comments: [{ ...FINDING, path: "src/total.js" }],
  },
  "incident-response": {
    channel: "incidents",
    text: "checkout is healthy again. Reverted d-311. The main error was: TypeError: cart.coupon is undefined",
  },
  "invoice-intake": { header: HEADER, lines: LINES },
  "new-tickets": { new: ["Export stops at 500 rows", "The lamp came without a plug"], open: 2, open_before: null },
  "order-payment": { channel: "warehouse", text: "Order A-2001 is paid. Ship it." },
  "review-on-push": { channel: "reviews", text: "PR-58 was reviewed: request_changes" },
  "poll-until-ready": { file: "orders.csv" },
  "safe-upgrade": { machine: "web-1", release: "2.4.0", previous: "2.3.0" },
  "contact-enrichment": {
    name: "Noor Haddad",
    headline: "Head of Operations at Harbour Lanterns",
    segment: "enterprise",
    open_tickets: ["Export stops at 500 rows"],
  },
  "open-todos": {
    notes_read: 3,
    open: 3,
    todos: [
      "Send the new price list to the shops (monday.md)",
      "Book a stand at the spring fair (monday.md)",
      "Test the checkout on a phone (website.md)",
    ],
  },
  refund: { order_id: "A-1042", refunded: 89.5, currency: "EUR" },
};

let studio: StudioProcess;
let client: Client;
let modelUrl: string;

beforeAll(async () => {
  modelUrl = (await createOutside()).mcpUrl.replace(/mcp$/, "model");
  await scriptModel(carelessModel("draft-1"));
  studio = await startStudio({
    WORKFLOW_DIR: "examples/workflows",
    MCP_CONFIG: "examples/mcp.json",
    MODEL_BASE_URL: modelUrl,
    MODEL_ID: "scripted",
    SECRET_EXAMPLE_HOOK: HOOK_SECRET,
  });
  client = await studio.client();
});

afterAll(() => studio?.stop());

const scriptModel = (replies) => fetch(`${modelUrl}/script`, { method: "POST", body: JSON.stringify(replies) });

function command(...args) {
  const env = { ...cleanEnv, STATE_DIR: studio.stateDir };
  return promisify(execFile)(process.execPath, ["bin/mcp-studio.js", ...args], { env });
}

/** The printed curl line, with a result in place of its placeholder if it answers an instruction. */
function filledIn(line) {
  const stepId = /"stepId":"(.*?)"/.exec(line)?.[1];
  return stepId ? line.replace('"…"', JSON.stringify(RESULTS[stepId])) : line;
}

async function call(name, args) {
  const { isError, content, structuredContent } = await client.callTool({ name, arguments: args });
  if (isError) throw new Error(content[0].text);
  return structuredContent;
}

const start = async (id, input = {}) => (await call("WORKFLOW_RUN", { id, input })).item;

/** The execution once it has ended, and so has any rollback. */
async function ended({ id }) {
  const read = async () => (await call("COLLECTION_WORKFLOW_EXECUTION_GET", { id })).item;
  const isOver = ({ status, rollback }) => status !== "running" && rollback?.done !== false;
  await expect.poll(read, { timeout: 30_000 }).toSatisfy(isOver);
  return read();
}

async function answerGate(execution, approved) {
  await call("SEND_SIGNAL", { executionId: execution.id, signalName: "approval", payload: { approved } });
  return ended(execution);
}

/** Asks the example server itself what has become of its data. */
async function lookUp(toolName, input = {}) {
  const workflow = { title: "Look up", gateway_id: "example", steps: [{ name: "it", action: { toolName }, input }] };
  return (await call("WORKFLOW_RUN", { workflow })).item.output;
}

test("the examples have no error, warning or high finding", async () => {
  const { stdout } = await command("validate", "examples/workflows", "--json");
  expect(JSON.parse(stdout)).toMatchObject({ valid: true, errors: [], warnings: [] });
  for (const id of Object.keys(OUTPUTS)) {
    const report = await call("WORKFLOW_VALIDATE", { id });
    expect(report, id).toMatchObject({ errors: [], warnings: [], review: { verdict: "approved" } });
  }
});

const names = readdirSync("examples/workflows").map((file) => parse(file).name);

test.concurrent.for(names)("%s gives its result, answered by the printed curl lines", async (name, context) => {
  const run = command("run", name);
  context.onTestFinished(() => void run.child.kill());
  const pasted = [];
  run.child.stderr.on("data", (text) => {
    for (const line of text.match(/curl .*/g) ?? []) pasted.push(promisify(exec)(filledIn(line), { env: cleanEnv }));
  });
  const { stdout } = await run;
  await Promise.all(pasted);
  context.expect(JSON.parse(stdout)).toEqual(OUTPUTS[name]);
});

describe("safe-upgrade leaves the machines as they were", () => {
  beforeEach(async () => {
    const before = await lookUp("LIST_MACHINES");
    return async () => expect(await lookUp("LIST_MACHINES")).toEqual(before);
  });

  test("when the clone fails its tests", async () => {
    expect(await ended(await start("safe-upgrade", { machine: "web-2", release: "2.5.0" }))).toMatchObject({
      error: expect.stringContaining("The login page answers 500."),
      rollback: { undone: ["clone"], failed: [] },
    });
  });

  test("when the gate is rejected", async () => {
    const waiting = await start("safe-upgrade", { machine: "web-2" });
    expect((await lookUp("LIST_MACHINES")).machines.filter(({ is_clone }) => is_clone)).toHaveLength(1);
    expect(await answerGate(waiting, false)).toMatchObject({
      status: "error",
      rollback: { undone: ["clone"], failed: [] },
    });
  });

  test("when the release fails once it is live", async () => {
    expect(await answerGate(await start("safe-upgrade", { machine: "web-2", release: "2.6.0" }), true)).toMatchObject({
      error: expect.stringContaining("out of memory"),
      rollback: { undone: ["commit", "clone"], failed: [] },
    });
  });
});

test("an alert with no fresh deploy adds replicas, and asks nobody", async () => {
  const { output, skipped_steps } = await start("incident-response", { alert_id: "AL-8" });
  expect(output.text).toMatch(/^search is healthy again\. Added 2 replicas\./);
  expect(skipped_steps.toSorted()).toEqual(["approve", "revert"]);
});

test("an export that is never ready fails", async () => {
  expect((await start("poll-until-ready", { table: "archive" })).error).toMatch(/"poll" failed.*running/);
});

test("each guardrail of the invoice tells the model what is wrong, in one conversation", async () => {
  // Drafts are numbered, so the script can know the id of the next.
  const { id } = await lookUp("OPEN_DRAFT", { scan_id: "S-17" });
  await scriptModel(carelessModel(id.replace(/\d+/, (number) => Number(number) + 1)));
  expect((await start("invoice-intake")).output).toEqual(OUTPUTS["invoice-intake"]);

  const requests = await (await fetch(`${modelUrl}/requests`)).json();
  const told = requests.at(-1).messages.filter(({ role }) => role === "user");
  expect(told.map(({ content }) => content)).toEqual(
    [
      "Read this invoice",
      "Nothing is saved yet. Call SAVE_HEADER.",
      "Now save its lines.",
      "Do the lines add up",
      "The lines add up to 137.00, but the header says 146.90.",
    ].map((text) => expect.stringContaining(text)),
  );
});

test("the review shows one file at a time, and refuses a quote that is not in it", async () => {
  const { id, waiting_for } = await start("code-review");
  expect(waiting_for).toMatchObject([{ step: "findings[0]", input: { path: "src/total.js" } }]);
  const result = [{ quote: "eval(cart)", problem: "Made up." }];
  const submitting = call("STEP_SUBMIT", { executionId: id, stepId: "findings[0]", result });
  await expect(submitting).rejects.toThrow('The diff does not contain "eval(cart)"');
});

test("a refund sends its link to the chat, and pays nothing if it is declined", async () => {
  const waiting = await start("refund", { order_id: "A-1043" });
  const [{ message, approval_url }] = waiting.waiting_for;
  expect(message).toBe("Refund 34 EUR for two proofing baskets?");
  // The chat is read through a step, and a step's result has its approval links masked.
  const maskedUrl = approval_url.replace(/[^/]+$/, "***");
  await expect
    .poll(async () => (await lookUp("LIST_MESSAGES", { channel: "refunds" })).texts, { timeout: 10_000 })
    .toContain(`Order A-1043 waits for your decision: ${maskedUrl}`);

  expect((await answerGate(waiting, false)).status).toBe("error");
  expect((await lookUp("GET_ORDER", { id: "A-1043" })).status).toBe("paid");
});

async function deliver(id, body, headers) {
  const init = { method: "POST", body, headers: { "content-type": "application/json", ...headers } };
  const response = await fetch(`${studio.url}/hooks/${id}`, init);
  expect(response.status).toBe(202);
  return response.json();
}

test("a signed push starts a review, and the next push replaces it", async () => {
  const push = async (after) => {
    const body = JSON.stringify({ ref: "refs/heads/PR-58", after });
    const signed = { "x-github-delivery": after, "x-hub-signature-256": await sign(HOOK_SECRET, body) };
    const { executionId } = await deliver("review-on-push", body, { "x-github-event": "push", ...signed });
    const read = async () => (await call("EXECUTION_WAIT", { executionId })).item.waiting_for;
    await expect.poll(read, { timeout: 30_000 }).toMatchObject([{ step: "findings[0]" }]);
    return { id: executionId };
  };
  const first = await push("a1");
  await push("b2");
  expect(await ended(first)).toMatchObject({ status: "cancelled", error: expect.stringMatching(/replace/i) });
});

test("a later poll reports only the ticket that is new", async () => {
  await start("new-tickets");
  const { output } = await start("new-tickets", { subject: "The wick is too short" });
  expect(output).toEqual({ new: ["The wick is too short"], open: 3, open_before: 2 });
});

test("a payment ships the order that it names", async () => {
  const order = await start("order-payment", { order: "A-2002" });
  await deliver("order-payment", '{"order": "A-2002", "amount": 34}', { authorization: `Bearer ${HOOK_SECRET}` });
  expect((await ended(order)).output.text).toBe("Order A-2002 is paid. Ship it.");
});

test("an unknown order fails, and names those that would work", async () => {
  expect((await start("refund", { order_id: "Z-1" })).error).toMatch(/No order "Z-1"\. Try A-1042/);
});

test("a pattern that matches no note gives an empty report", async () => {
  expect((await start("open-todos", { pattern: "*.txt" })).output).toEqual({ notes_read: 0, open: 0, todos: [] });
});
