import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { browser, call, serveThePage, studio } from "./site.ts";

const PAGE = readFileSync(join(PACKAGE_ROOT, "examples/approval-page.html"));

const site = createServer((_, response) => response.setHeader("content-type", "text/html").end(PAGE));
let allowed: string;
let unlisted: string;

beforeAll(async () => {
  await once(site.listen(0, "127.0.0.1"), "listening");
  const { port } = site.address() as AddressInfo;
  [allowed, unlisted] = [`http://127.0.0.1:${port}`, `http://localhost:${port}`];
  return () => site.close();
});
serveThePage(() => ({ ALLOWED_ORIGINS: `${allowed}/` }));

async function ask(action: object) {
  const step = {
    name: "ask",
    action: { signalName: "approval", message: "Pay <b>Ada</b>?", ...action },
    input: { amount: 40 },
  };
  return (await call("WORKFLOW_RUN", { workflow: { steps: [step] } })).item;
}

async function open(origin: string) {
  const page = await browser.newPage();
  await page.goto(origin);
  return async (fields: Record<string, string>, button: string, expected: string) => {
    for (const [label, text] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(text);
    await page.getByRole("button", { name: button }).click();
    await page.getByText(expected).waitFor();
  };
}

const answerTo = async (id: string) => (await call("COLLECTION_WORKFLOW_EXECUTION_GET", { id })).events[1];

test("the example page answers the webhook from an allowed origin, and from no other", async () => {
  const { id } = await ask({});
  const data = { title: "Approval page", role: "approver", signals: ["approval"] };
  const { key } = (await call("COLLECTION_API_KEY_CREATE", { data })).item;
  const fields = { Server: studio.url, Key: key, Execution: id };
  await (await open(unlisted))(fields, "Open the execution", "ALLOWED_ORIGINS lacks");

  const submit = await open(allowed);
  await submit({ ...fields, Key: "wrong" }, "Open the execution", "The token is neither");
  await submit(fields, "Open the execution", "Pay <b>Ada</b>?");
  await submit({ "Your name": "Grace", Comment: "Checked" }, "Approve", "Approved. Thank you.");
  expect(await answerTo(id)).toMatchObject({ by: "Approval page", statedName: "Grace", comment: "Checked" });
});

test("the example page answers a link from any origin", async () => {
  const { id, waiting_for } = await ask({ approval: true });
  const fields = { Link: waiting_for[0].approval_url };
  const submit = await open(unlisted);
  await submit(fields, "Open the link", "Pay <b>Ada</b>?");
  await submit({ Comment: "Too much" }, "Reject", "Rejected. Thank you.");
  expect(await answerTo(id)).toMatchObject({ by: "approval link", approved: false, comment: "Too much" });
  await (await open(unlisted))(fields, "Open the link", "answered already");
});
