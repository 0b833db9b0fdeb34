import { expect, test } from "vitest";
import { parse } from "yaml";
import page from "../../../docs/guides/recipes.md";
import { validateWorkflow } from "../../../src/language/validation/workflow.ts";
import { connectOutside, ended, run, send } from "../../support/worker.ts";

const PAUSE = /\b(afterMs|delayMs): \d+/g;
const recipes = new Map(
  [...page.matchAll(/^## (.+)\n\n```yaml\n([^`]+)```/gm)].map(([, heading, yaml]) => [heading, yaml]),
);
const argumentsOf = async (outside, tool) => (await outside.calls(tool)).map((call) => call.arguments);

const CHECKS = {
  async "Read every page"(runRecipe, outside) {
    expect((await runRecipe()).output).toEqual(["a1", "a2", "b1", "b2"]);
    expect(await argumentsOf(outside, "list_customers")).toEqual([{}, { cursor: "b" }]);
  },
  async "Send in batches, at a pace"(runRecipe) {
    const { output } = await runRecipe({ contacts: Array(250).fill("someone") });
    expect(output.map(({ imported }) => imported)).toEqual([100, 100, 50]);
  },
  async "Several steps for each item"(runRecipe) {
    expect((await runRecipe({ customers: [{ id: "ada" }, { id: "bo" }] })).output).toEqual([
      { customer: "ada", invoices: [{ id: "ada-1" }, { id: "ada-2" }] },
      { customer: "bo", invoices: [] },
    ]);
  },
  async "Fall back on an error"(runRecipe) {
    expect((await runRecipe({ sku: "lamp" })).output).toEqual({ price: 9, problem: null });
    expect((await runRecipe({ sku: "desk" })).output).toEqual({
      price: 10,
      problem: expect.stringContaining("No quote"),
    });
  },
  async "Tell someone of a failure"(runRecipe, outside) {
    expect((await runRecipe()).status).toBe("error");
    await outside.called("send_message");
    expect((await argumentsOf(outside, "send_message"))[0].text).toMatch(/failed at backup: .*The disk is full/);
  },
  async "Poll a job"(runRecipe, outside) {
    expect((await runRecipe()).output).toBe("/e1");
    await outside.called("get_export", 3);
  },
  async Escalate(runRecipe, outside) {
    const { id } = await runRecipe({ order: 7 });
    await outside.called("send_message", 2);
    const asked = await argumentsOf(outside, "send_message");
    expect(asked.map(({ channel }) => channel).sort()).toEqual(["managers", "support"]);
    for (const { text } of asked) expect(text).toContain("/approve/");
    await send(id, "refund", { approved: false });
    expect((await ended(id)).output).toEqual({ declined: { ok: true } });

    const second = await runRecipe({ order: 8 });
    await send(second.id, "refund", { approved: true });
    await ended(second.id);
    expect(await argumentsOf(outside, "refund_order")).toEqual([{ order: 8 }]);
  },
  async "Two approvers"(runRecipe, outside) {
    for (const approved of [false, true]) {
      const { id } = await runRecipe({ invoice: `legal says ${approved}` });
      await send(id, "finance", { approved: true });
      await send(id, "legal", { approved });
      await ended(id);
    }
    expect(await argumentsOf(outside, "pay_invoice")).toEqual([{ invoice: "legal says true" }]);
  },
  async "Upload a CSV report"(runRecipe, outside) {
    await runRecipe({ api: outside.apiUrl, rows: [{ name: "Lamp, brass", sold: 2 }] });
    expect((await outside.requests())[0].body).toMatch(/filename="report.csv".*name,sold\s+"Lamp, brass",2/s);
  },
};

test("every recipe has a check", () => {
  expect(page.match(/(?<=^## ).+/gm)).toEqual(Object.keys(CHECKS));
});

test.each(Object.entries(CHECKS))("the recipe %j does what it says", async (heading, check) => {
  const yaml = recipes.get(heading);
  expect(validateWorkflow(parse(yaml))).toMatchObject({ errors: [], warnings: [] });
  const outside = await connectOutside({ recipes: true });
  const { steps, ...workflow } = parse(yaml.replace(PAUSE, "$1: 10"));
  await check((input) => run(steps, { ...workflow, gateway_id: outside.id, input }), outside);
});
