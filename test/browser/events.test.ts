import { sign } from "@octokit/webhooks-methods";
import { expect, test } from "vitest";
import { codeStep } from "../support/steps.ts";
import { arrive, call, PHONE_IN_THE_DARK, serveThePage, studio, TOKEN } from "./site.ts";

const SECRET = "a-secret-for-the-hook";
const ORDER = "<b>A-1</b>";

serveThePage(() => ({ SECRET_HOOK: SECRET }));

async function deliver(id: string, secret: string): Promise<number> {
  const body = JSON.stringify({ order: ORDER, lines: ["lamp", "wick"], id });
  const signed = { "x-github-delivery": id, "x-hub-signature-256": await sign(secret, body) };
  const headers = { "content-type": "application/json", "x-github-event": "push", ...signed };
  return (await fetch(`${studio.url}/hooks/orders`, { method: "POST", headers, body })).status;
}

test("an admin follows deliveries into a queue, sends one again, and resets what the workflow remembers", async () => {
  const data = {
    id: "orders",
    title: "Orders",
    webhook: { verify: "github", secret: "@secrets.HOOK" },
    concurrency: { limit: 1 },
    state: { last: "@input.order" },
    steps: [
      codeStep("pack", "i.line", { line: "@item" }, { forEach: { ref: "@input.lines", onceBy: "@item" } }),
      { name: "paid", dependsOn: ["pack"], action: { signalName: "paid", key: "@input.order" } },
    ],
  };
  await call("COLLECTION_WORKFLOW_CREATE", { data });
  const admin = await arrive();
  const { page } = admin;
  const confirm = (name: string) => page.getByRole("dialog").getByRole("button", { name }).click();
  const auditAtBothWidths = async (): Promise<void> => {
    const wide = page.viewportSize();
    await admin.audit();
    await page.setViewportSize(PHONE_IN_THE_DARK.viewport);
    await admin.audit();
    await page.setViewportSize(wide);
  };
  await admin.signIn(TOKEN, "/workflows/orders");
  await admin.sees("1 at once. Others queue");
  await admin.follow("Deliveries");
  await admin.sees(`${studio.url}/hooks/orders`);
  await admin.sees("Nothing has arrived");

  expect([await deliver("d-1", "another secret"), await deliver("d-2", SECRET)]).toEqual([401, 202]);
  await page
    .getByRole("row")
    .filter({ hasText: "Unverified" })
    .getByText(/signature/i)
    .waitFor();
  await admin.press("View");
  await admin.sees(ORDER);
  await page.keyboard.press("Escape");
  await admin.press("Send again");
  await confirm("Send it again");
  await admin.sees("sent again by admin");
  await auditAtBothWidths();

  await admin.follow("Open the execution");
  await admin.seesStatus("Enqueued");
  await admin.sees(/concurrency|limit|place/);
  await auditAtBothWidths();
  await admin.press("Cancel");
  await confirm("Cancel the");
  await admin.seesStatus("Cancelled");

  await admin.follow(/^Inbox/);
  await admin.sees(ORDER);
  await call("SEND_SIGNAL", { signalName: "paid", key: ORDER, payload: {} });
  await expect.poll(async () => (await call("WORKFLOW_MEMORY_GET", { id: "orders" })).saved).not.toBeNull();

  await page.goto("/workflows/orders/memory");
  await admin.sees(ORDER);
  await admin.sees("2 items done");
  await auditAtBothWidths();
  await page.getByRole("row").filter({ hasText: "wick" }).getByRole("button", { name: "Forget" }).click();
  await confirm("Forget the item");
  await admin.sees("1 item done");
  await admin.press("Reset");
  await confirm("Reset the state");
  await admin.press("Forget all");
  await confirm("Forget all items");
  await admin.sees("It remembers nothing");
});
