import { expect, test } from "vitest";
import { arrive, call, gated, PHONE_IN_THE_DARK, serveThePage, TOKEN } from "./site.ts";

serveThePage();

test("the inbox counts a child's gate once, and a no is not held up by a half-typed field", async () => {
  const [gate] = gated("Hire").steps;
  const outputSchema = { type: "object", required: ["terms"], properties: { terms: { type: "object" } } };
  await call("COLLECTION_WORKFLOW_CREATE", { data: { id: "hire", title: "Hire", steps: [{ ...gate, outputSchema }] } });
  await call("WORKFLOW_RUN", { workflow: { steps: [{ name: "child", action: { workflowId: "hire" } }] } });
  const admin = await arrive();
  await admin.signIn(TOKEN, "/inbox");
  await admin.page.getByRole("link", { name: "Inbox 1" }).waitFor();
  await admin.page.getByLabel("terms").fill("{");
  await admin.press("Reject");
  await admin.sees("Nothing waits for you");
});

test("an answer that verify turns down comes back with the reason, ready to be corrected", async () => {
  const check = { action: { code: "export default ({ n }) => n > 5 || 'Too few'" }, input: { n: "@count" } };
  const steps = [{ name: "count", action: { instruction: "Count" }, outputSchema: { type: "number" }, verify: check }];
  const { item } = await call("WORKFLOW_RUN", { workflow: { steps } });
  const admin = await arrive();
  await admin.signIn(TOKEN, `/executions/${item.id}`);
  const result = admin.page.getByLabel("Result");
  await result.fill("3");
  await admin.press("Send");
  await admin.sees("Too few");
  expect(await result.inputValue()).toBe("3");
  await result.fill("7");
  await admin.press("Send");
  await admin.seesStatus("Succeeded");
});

test("an approval link is answered on a phone with no key and no JavaScript", async () => {
  const { item } = await call("WORKFLOW_RUN", { workflow: gated("Pay <b>Ada</b>") });
  const approver = await arrive({ ...PHONE_IN_THE_DARK, javaScriptEnabled: false });
  await approver.page.goto(item.waiting_for[0].approval_url);
  await approver.sees("Pay <b>Ada</b>?");
  await approver.press("Approve");
  await approver.sees("Your answer is recorded");
  expect((await call("EXECUTION_WAIT", { executionId: item.id })).item.status).toBe("success");
});

test("a failed item leads to its attempts and logs, and a rollback shows in the graph", async () => {
  const code =
    "export default ({ n }) => { console.warn('at ' + n); if (n === 2) throw new Error('No twos'); return n; }";
  const steps = [
    { name: "open", action: { code: "export default () => [1, 2, 3]" }, compensate: { action: { code } } },
    {
      name: "each",
      forEach: { ref: "@open" },
      input: { n: "@item" },
      action: { code },
      config: { maxAttempts: 2, backoffMs: 1, onError: "fail" },
    },
  ];
  const { item } = await call("WORKFLOW_RUN", { workflow: { onFailure: "rollback", steps } });
  const admin = await arrive(PHONE_IN_THE_DARK);
  await admin.signIn(TOKEN, `/executions/${item.id}`);
  await admin.stepIn("Graph", /open Undone/).waitFor();
  await admin.stepIn("Details", /^Failed each\[1\].*No twos/).click();
  await admin.sees("Attempt 1 failed");
  await admin.sees("at 2");
  await admin.audit();
});

test("of a thousand steps, only those in view are drawn, from where it waits, and any can be found", async () => {
  const steps = Array.from({ length: 1000 }, (_, at) => ({
    name: `step${at}`,
    action: at === 500 ? { signalName: "go" } : { sleepMs: 0 },
  }));
  const { item } = await call("WORKFLOW_RUN", { workflow: { steps } });
  const admin = await arrive();
  await admin.signIn(TOKEN, `/executions/${item.id}`);
  await admin.stepIn("Graph", /step500 Waiting/).waitFor();
  await admin.page.getByLabel("Find a step").fill("step999");
  await admin.stepIn("Timeline", /step999/).click();
  await admin.stepIn("Graph", /step999/).waitFor();
  await admin.page.getByLabel("Find a step").clear();
  expect(await admin.page.getByRole("button").count()).toBeLessThan(200);
});

test("a search looks among the newest executions, and among all when asked", async () => {
  for (const title of ["Needle", "Hay", "Hay"]) await call("WORKFLOW_RUN", { workflow: gated(title) });
  const listed = async () => (await call("COLLECTION_WORKFLOW_EXECUTION_LIST", { limit: 3 })).items;
  await expect.poll(async () => (await listed()).map(({ title }) => title)).toEqual(["Hay", "Hay", "Needle"]);
  const admin = await arrive();
  // The second newest execution stands in for the thousandth, so that the test need not start a thousand.
  await admin.page.route("**/*EXECUTION_LIST", (route) =>
    route.continue({ postData: route.request().postData()?.replace('"offset":999', '"offset":1') }),
  );
  await admin.signIn(TOKEN, "/executions?search=needle");
  await admin.sees("Only the newest 1,000 were searched.");
  await admin.sees("No execution matches");
  await admin.audit();
  await admin.press("Search all");
  await admin.sees("Needle");
});
