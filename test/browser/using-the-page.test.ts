import { expect, test } from "vitest";
import { arrive, call, gated, PHONE_IN_THE_DARK, serveThePage, studio, TOKEN } from "./site.ts";

serveThePage();

const MARKUP = "<b>Ada</b>";

const PAYOUT = `title: Pay out
input_schema:
  type: object
  required: [who]
  properties: { who: { type: string }, amount: { type: number, default: 5 } }
steps:
  - name: total
    input: { amount: "@input.amount" }
    action: { code: "export default ({ amount }) => { console.log('doubling'); return amount * 2; }" }
  - name: check
    action: { signalName: ok, approval: true, message: "Pay @total to @input.who?" }
output: { paid: "@total", note: "@check.payload.comment" }
`;

test("an author writes a workflow, runs it, watches it and approves it", async () => {
  const admin = await arrive();
  const { page } = admin;
  await admin.signIn(TOKEN);
  await admin.follow("New workflow");
  const editor = page.getByRole("textbox", { name: "Definition" });
  const write = async (text: string) => {
    await editor.press("ControlOrMeta+a");
    await page.keyboard.insertText(text);
  };

  await write(PAYOUT.replace('paid: "@total"', 'paid: "@totl"'));
  await page.getByRole("button", { name: /"@totl".*Line 12/ }).waitFor();
  await page.locator(".cm-lintRange-error").first().waitFor();
  await admin.audit();
  await write("title: Live\ngateway_id: example\nsteps: [{ name: a, action: { toolName: GET_ORDR } }]");
  await admin.sees(/GET_ORDR.*GET_ORDER/);
  await write(PAYOUT);
  await admin.press("JSON");
  await admin.sees('"title": "Pay out"');
  await admin.press("Save");

  await admin.press("Run");
  await page.getByLabel("who").fill(MARKUP);
  await page.getByLabel("amount").fill("21");
  await admin.audit();
  await admin.press("Start");
  await admin.seesStatus("Waiting");
  await admin.sees(`Pay 42 to ${MARKUP}?`);
  await admin.audit();

  await page.getByLabel("Comment").fill("Looks right");
  await admin.press("Approve");
  await admin.seesStatus("Succeeded");
  await admin.sees(/"note": "Looks right"/);
  await admin.stepIn("Graph", /total Succeeded/).press("Enter");
  await admin.sees("doubling");
  await admin.audit();

  await admin.press("Run again");
  await page.getByLabel("amount").fill("4");
  await admin.press("Start");
  await admin.sees(`Pay 8 to ${MARKUP}?`);
});

test("an execution is cancelled, resumed and rolled back, and a version restored", async () => {
  await call("COLLECTION_WORKFLOW_CREATE", { data: { id: "50% off/é", ...gated("First") } });
  await call("COLLECTION_WORKFLOW_UPDATE", { id: "50% off/é", data: { title: "Second", description: "Spare words" } });
  const { item } = await call("WORKFLOW_RUN", { id: "50% off/é" });
  const admin = await arrive();
  await admin.signIn(TOKEN, `/executions/${item.id}`);
  for (const [action, status] of [
    ["Cancel", "Cancelled"],
    ["Resume", "Waiting"],
    ["Roll back", "Rolled back"],
  ]) {
    await admin.press(action);
    await admin.press(`${action} the execution`);
    await admin.seesStatus(status);
  }

  await admin.follow("50% off/é");
  await admin.follow("Definition");
  await admin.page.getByRole("textbox", { name: "Definition" }).press("ControlOrMeta+a");
  await admin.page.keyboard.insertText(JSON.stringify(gated("Third")));
  await admin.page.keyboard.press("ControlOrMeta+s");
  await admin.page.getByRole("heading", { name: "Third" }).waitFor();
  expect(await admin.page.getByText("Spare words").count()).toBe(0);
  await admin.follow("Versions");
  await admin.button("Restore").last().click();
  await admin.audit();
  await admin.press("Restore version 1");
  await admin.page.getByRole("heading", { name: "First" }).waitFor();
});

test("a new key signs in on a phone, and sees only the controls of its role", async () => {
  await call("COLLECTION_WORKFLOW_CREATE", { data: { id: "ship", ...gated("Ship it") } });
  const { item } = await call("WORKFLOW_RUN", { id: "ship" });
  const admin = await arrive();
  await admin.signIn(TOKEN, "/keys");
  await admin.press("New key");
  await admin.page.getByLabel("Name").fill("Noor");
  await admin.page.getByLabel("Role").selectOption("approver");
  await admin.press("Create the key");
  const key = await admin.page.getByText(/^msk_/).innerText();

  const noor = await arrive(PHONE_IN_THE_DARK);
  await noor.signIn(key, "/workflows/ship");
  await noor.sees("Mean time");
  await noor.audit();
  expect(await noor.page.getByRole("button", { name: /^(Run|Delete)/ }).count()).toBe(0);
  expect(await noor.page.getByRole("link", { name: "Keys" }).count()).toBe(0);

  await noor.follow("Inbox");
  const question = noor.page.getByRole("article").filter({ hasText: "Ship it?" });
  await question.getByLabel("Comment").fill("Not today");
  await question.getByLabel("Comment").press("Enter");
  await noor.audit();
  await question.getByRole("button", { name: "Reject" }).click();
  await question.waitFor({ state: "detached" });

  await noor.page.goto(`/executions/${item.id}`);
  await noor.press("History");
  await noor.sees("rejected gate by Noor");
  await noor.audit();
  expect(await noor.page.getByRole("button", { name: /Resume|Roll back/ }).count()).toBe(0);
});

test("a wrong key is turned away with the reason", async () => {
  const stranger = await arrive();
  await stranger.page.goto("/");
  await stranger.page.getByLabel("Key", { exact: true }).fill("mistyped");
  await stranger.press("Sign in");
  await stranger.page.getByRole("alert").waitFor();
  await stranger.audit();
  // The browser logs every refused request.
  expect(stranger.errors.splice(0)).toEqual([expect.stringContaining("401")]);
});

test("every list is accessible, and its entities can be made", async () => {
  await call("WORKFLOW_RUN", { workflow: gated("Listed") });
  await call("COLLECTION_WORKFLOW_CREATE", { data: gated("Listed") });
  const admin = await arrive();
  await admin.signIn(TOKEN);
  for (const noun of ["assistant", "prompt"]) {
    await admin.follow(new RegExp(`${noun}s`, "i"));
    await admin.press(`New ${noun}`);
    await admin.page.getByLabel("Title").fill(`My ${noun}`);
    await admin.press("Save");
    await admin.press(`Edit “My ${noun}”`);
    await admin.page.getByLabel("Description").fill(`About my ${noun}`);
    await admin.press("Save");
    await admin.sees(`About my ${noun}`);
    await admin.audit();
  }
  const landmarks = { Workflows: "Listed", Executions: "Listed", Connections: "Healthy", Keys: "Who may use" };
  for (const [section, text] of Object.entries(landmarks)) {
    await admin.follow(section);
    await admin.page.getByRole("heading", { name: section, level: 1 }).waitFor();
    await admin.sees(text);
    await admin.audit();
  }
});

test("the page comes with its policy, and other paths do not get the page", async () => {
  const { headers } = await fetch(`${studio.url}/executions/any`);
  expect(headers.get("content-security-policy")).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(headers.get("content-security-policy")).not.toContain("unsafe");
  expect((await fetch(`${studio.url}/assets/missing.js`)).status).toBe(404);
  expect((await fetch(`${studio.url}/elsewhere`)).status).toBe(401);
});
