import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { codeStep } from "../support/steps.ts";
import { arrive, call, PHONE_IN_THE_DARK, serveThePage, TOKEN } from "./site.ts";

serveThePage();

async function open(workflow, options, input = {}) {
  const { item } = await call("WORKFLOW_RUN", { workflow, input });
  const admin = await arrive(options);
  await admin.signIn(TOKEN, `/executions/${item.id}`);
  return admin;
}

test("nested blocks frame their steps, and a failure within leads to its run and back out", async () => {
  const code = "export default ({ n }) => { if (n < 0) throw new Error('Below zero'); return n; }";
  const gross = { name: "gross", action: { code }, input: { n: "@item" } };
  const lines = { name: "lines", forEach: { ref: "@customer" }, action: { steps: [gross] } };
  const total = codeStep("total", "i.lines.length", { lines: "@lines", tax: "@tax" });
  const steps = [
    codeStep("tax", "0.2"),
    { name: "customers", forEach: { ref: "@input.all", as: "customer" }, action: { steps: [lines, total] } },
  ];
  const admin = await open({ steps }, { viewport: { width: 1440, height: 900 } }, { all: [[1], [2, -3]] });
  await admin.seesStatus("Succeeded");
  await admin.stepIn("Graph", /total.*2 done/).waitFor();
  const frameOf = (name) => admin.page.locator(`[data-id="${name}"]`).boundingBox();
  const [outer, middle, inner] = await Promise.all(["customers", "lines", "gross"].map(frameOf));
  for (const [around, within] of [
    [outer, middle],
    [middle, inner],
  ]) {
    expect(Math.min(within.x - around.x, within.y - around.y)).toBeGreaterThan(0);
    expect(within.x + within.width).toBeLessThan(around.x + around.width);
    expect(within.y + within.height).toBeLessThan(around.y + around.height);
  }

  await admin.stepIn("Graph", /gross.*1 failed/).click();
  await admin.sees("3 runs");
  await admin
    .stepIn("Details", /^Failed gross\[1\]\[1\]/)
    .first()
    .click();
  await admin.sees("Below zero");
  await admin
    .stepIn("Timeline", /lines\[1\]\[0\]/)
    .first()
    .waitFor();
  await admin.audit();
  await admin.press("lines[1][1]");
  await admin.page.getByRole("heading", { name: "lines[1][1]" }).waitFor();
});

test("a gate in a block tells of its reminders, and after a no shows as rejected", async () => {
  const remind = { afterMs: 1, everyMs: 3_600_000, action: { code: "export default () => 1" } };
  const action = { signalName: "ok", approval: true, message: "Ship it?", onReject: "continue", remind };
  const steps = [{ name: "review", action: { steps: [{ name: "ask", action }] } }];
  const admin = await open({ steps }, PHONE_IN_THE_DARK);
  await admin.stepIn("Graph", /review Waiting/).waitFor();
  await admin.stepIn("Graph", /ask If rejected: .* Reminds: After 1ms, then every 1h/).waitFor();
  await admin.sees("1 time");
  await admin.sees("Next reminder");
  await admin.audit();
  await admin.press("Reject");
  await admin.seesStatus("Succeeded");
  await admin.stepIn("Graph", /ask .*Rejected/).waitFor();
});

test("an error that is read labels its line, and the catch is followed to its end", async () => {
  const fails = { action: { code: "export default () => { throw new Error('Down'); }" } };
  const steps = [
    { name: "first", ...fails, config: { onError: "continue", rate: { calls: 2, perMs: 1000 } } },
    { name: "second", ...fails, when: { ref: "@ctx.errors.first" } },
  ];
  const tell = {
    action: { code: "export default ({ step }) => 'Told of ' + step" },
    input: { step: "@ctx.error.step" },
  };
  const admin = await open({ steps, catch: tell });
  await admin.page.locator(".react-flow__edge-text", { hasText: "error" }).waitFor();
  await admin.stepIn("Graph", /first Rate: 2 calls in 1s/).waitFor();
  await admin.stepIn("Graph", /catch Succeeded/).click();
  await admin.sees("Told of second");
  await admin.audit();
});

test("base64 is shown as a file, which downloads byte for byte", async () => {
  const bytes = Buffer.from(Array.from({ length: 3001 }, (_, at) => at % 256));
  const scan = { filename: "scan.pdf", type: "application/pdf", base64: bytes.toString("base64") };
  const steps = [{ name: "ask", action: { signalName: "ok", approval: true }, input: { scan: "@input.scan" } }];
  const admin = await open({ steps }, PHONE_IN_THE_DARK, { scan });
  const file = admin.stepIn("Details", /^scan.pdf 3 KB, application\/pdf/).first();
  const [download] = await Promise.all([admin.page.waitForEvent("download"), file.click()]);
  expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual(["scan.pdf", bytes]);
  expect(await admin.page.locator("main").textContent()).not.toContain(scan.base64.slice(0, 40));
  await admin.audit();
});
