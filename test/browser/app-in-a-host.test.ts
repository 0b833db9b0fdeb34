import { join } from "node:path";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { buildSync } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { codeStep, signalStep } from "../support/steps.ts";
import { arrive, call, serveThePage, studio, TOKEN } from "./site.ts";

serveThePage();

const entryPoints = [join(import.meta.dirname, "app-host.js")];
const [hostScript] = buildSync({ entryPoints, bundle: true, write: false }).outputFiles;
const capabilities = { extensions: { "io.modelcontextprotocol/ui": { mimeTypes: ["text/html;profile=mcp-app"] } } };

const check = {
  name: "check",
  action: { code: "export default ({ n }) => { if (n < 0) throw new Error('Below zero'); return n; }" },
  input: { n: "@item" },
};
const gate = {
  name: "sign_off",
  action: { signalName: "ok", approval: true, message: "Refund <b>these</b> orders?" },
  input: { customer: "Ada", amounts: "@orders" },
  outputSchema: {
    type: "object",
    properties: { limit: { type: "number", maximum: 100 }, method: { enum: ["card", "credit"] } },
    required: ["limit"],
  },
};
const steps = [
  {
    name: "prepare",
    action: { steps: [codeStep("amounts", "[40, -1, 2]"), codeStep("list", "i.all", { all: "@amounts" })] },
  },
  { name: "orders", forEach: { ref: "@prepare" }, action: { steps: [check] } },
  gate,
  signalStep("bank", "paid", { input: { limit: "@sign_off.payload.limit" } }),
  codeStep("receipt", '{ paid: i.paid, file: { filename: "receipt.pdf", base64: "A".repeat(400) } }', {
    paid: "@bank.payload",
  }),
];

/** Calls a tool as a host does, and shows the app that the tool names. */
async function converse(path, name, args, { key = TOKEN, width = 720, theme = "light", mode = "legacy" } = {}) {
  const client = new Client({ name: "host", version: "1" }, { capabilities, versionNegotiation: { mode } });
  const requestInit = { headers: { authorization: `Bearer ${key}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(path, studio.url), { requestInit }));
  onTestFinished(() => client.close());
  const tool = (await client.listTools()).tools.find((each) => each.name === name);
  const [{ text: html }] = (await client.readResource({ uri: tool._meta.ui.resourceUri })).contents;
  const result = await client.callTool({ name, arguments: args });

  const { page } = await arrive({ viewport: { width, height: 900 } });
  const [calls, requests] = [[], []];
  await page.exposeFunction("callTool", (params) => calls.push(params) && client.callTool(params));
  await page.exposeFunction("record", (params) => requests.push(params));
  await page.addScriptTag({ content: hostScript.text });
  await page.evaluate((shown) => showApp(shown), { html, result, theme });
  const app = page.frameLocator("iframe");
  return {
    app,
    page,
    html,
    calls,
    requests,
    executionId: result._meta?.["mcp-studio/run"]?.executionId,
    sees: (text) => app.getByText(text).first().waitFor(),
    button: (name) => app.getByRole("button", { name, exact: typeof name === "string" }),
  };
}

async function saved(id) {
  await call("COLLECTION_WORKFLOW_CREATE", { data: { id, title: "Refund orders", steps } });
  return id;
}

test("the app shows a run live, takes an approval, and stops asking when the run ends", async () => {
  const { app, page, html, calls, requests, executionId, sees, button } = await converse(
    "/mcp/workflows",
    await saved("refund"),
    {},
  );
  expect(html.length).toBeLessThan(450_000);
  await sees("Refund <b>these</b> orders?");
  await app
    .getByRole("article")
    .getByText(/Below zero|failed/)
    .first()
    .waitFor();
  await button(/amounts/).waitFor();
  await button("Parts of orders").click();
  await button(/^Failed orders\[1\]/).click();
  await sees(/orders\[1\]: .*Below zero/);

  // Neither a form that lacks a field nor Enter in a field is an answer.
  await button("Approve").click();
  await app.getByLabel("limit").fill("500");
  expect(await app.getByLabel("method").inputValue()).toBe("");
  await app.getByLabel("method").selectOption("credit");
  await app.getByLabel("Comment").fill("Fine");
  await app.getByLabel("Comment").press("Enter");
  expect(calls.filter((each) => each.arguments.answer)).toEqual([]);
  await button("Approve").click();
  await app.getByRole("alert").getByText("100").waitFor();
  await app.getByLabel("limit").fill("50");
  await button("Approve").click();
  await sees("Waiting for the signal “paid”");
  const payload = { approved: true, limit: 50, method: "credit", comment: "Fine" };
  expect(calls.findLast((each) => each.arguments.answer).arguments.answer.payload).toEqual(payload);
  await call("SEND_SIGNAL", { executionId, signalName: "paid", payload: "in full" });
  await sees('"in full"');
  await app.getByRole("status", { name: "Status" }).getByText("Succeeded").waitFor();
  const { events } = await call("COLLECTION_WORKFLOW_EXECUTION_GET", { id: executionId });
  expect(events).toContainEqual(
    expect.objectContaining({ step: "sign_off", by: "admin", approved: true, comment: "Fine" }),
  );

  await button("Console").click();
  await button(/Download/).click();
  await expect
    .poll(() => requests)
    .toMatchObject([
      { url: `${studio.url}/executions/${executionId}` },
      { contents: [{ resource: { blob: "A".repeat(400) } }] },
    ]);
  const made = calls.length;
  await page.waitForTimeout(1500);
  expect(calls).toHaveLength(made);
});

test("on a phone in the dark, the app rejects a run of /mcp/agent, and follows a change of theme", async () => {
  const options = { width: 360, theme: "dark", mode: "auto" };
  const { app, page, sees, button } = await converse(
    "/mcp/agent",
    "run",
    { workflowId: await saved("rejected") },
    options,
  );
  await button("Reject").waitFor();
  const background = () => app.locator("body").evaluate((body) => getComputedStyle(body).backgroundColor);
  expect(await background()).toBe("rgb(21, 23, 29)");
  expect(await app.locator("html").evaluate((root) => root.scrollWidth <= root.clientWidth)).toBe(true);
  await app.getByLabel("Comment").fill("Too much");
  await button("Reject").click();
  await app.getByRole("alert").getByText("Too much").waitFor();
  await sees("Failed");
  await page.evaluate(() => bridge.setHostContext({ theme: "light" }));
  await expect.poll(background).toBe("rgb(255, 255, 255)");
});

test("the app tells a runner who must approve, and says so when the key is revoked", async () => {
  const { item } = await call("COLLECTION_API_KEY_CREATE", { data: { title: "Chat", role: "runner" } });
  const { executionId, sees, button } = await converse("/mcp/workflows", await saved("asked"), {}, { key: item.key });
  await sees("Someone with the role approver or admin must answer this");
  expect(await button("Approve").count()).toBe(0);
  await call("COLLECTION_API_KEY_DELETE", { id: item.id });
  await call("CANCEL_EXECUTION", { executionId });
  await sees("The run cannot be followed");
});
