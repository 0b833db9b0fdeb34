import { exec, execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { parse } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { cleanEnv, type StudioProcess, startStudio } from "../support/studio-process.ts";

/** What each example prints with no input, when every signal is a yes. */
const OUTPUTS = {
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

beforeAll(async () => {
  studio = await startStudio({ WORKFLOW_DIR: "examples/workflows", MCP_CONFIG: "examples/mcp.json" });
});

afterAll(() => studio?.stop());

/** Runs an example with the built command, and answers a question by pasting the curl line into a shell. */
async function runExample(name, input = {}, approved = true) {
  const args = ["bin/mcp-studio.js", "run", name, "--input", JSON.stringify(input)];
  const env = { ...cleanEnv, STATE_DIR: studio.stateDir };
  const run = promisify(execFile)(process.execPath, args, { env });
  onTestFinished(() => void run.child.kill());
  const pasted = [];
  run.child.stderr.on("data", (text) => {
    for (const line of text.match(/curl .*/g) ?? []) {
      pasted.push(promisify(exec)(line.replace(/-d '.*'/, `-d '${JSON.stringify({ approved })}'`), { env }));
    }
  });
  const { stdout, stderr } = await run;
  await Promise.all(pasted);
  return { output: JSON.parse(stdout), stderr };
}

test.each(readdirSync("examples/workflows").map((file) => parse(file).name))("%s gives its result", async (name) => {
  expect((await runExample(name)).output).toEqual(OUTPUTS[name]);
});

test("a refund that is declined pays nothing", async () => {
  const { output, stderr } = await runExample("refund", { order_id: "A-1043" }, false);
  expect(stderr).toContain("Refund 34 EUR for two proofing baskets?");
  expect(output).toMatchObject({ signalName: "approval", payload: { approved: false } });

  const steps = [{ name: "order", action: { toolName: "GET_ORDER" }, input: { id: "A-1043" } }];
  const client = await studio.client();
  const lookup = await client.callTool({
    name: "WORKFLOW_RUN",
    arguments: { workflow: { title: "Look up an order", gateway_id: "example", steps } },
  });
  expect(lookup.structuredContent.item.output.status).toBe("paid");
});

test("an unknown order fails, and names those that would work", async () => {
  const stderr = expect.stringMatching(/No order "Z-1"\. Try A-1042/);
  await expect(runExample("refund", { order_id: "Z-1" })).rejects.toMatchObject({ code: 1, stderr });
});

test("a pattern that matches no note gives an empty report", async () => {
  expect((await runExample("open-todos", { pattern: "*.txt" })).output).toEqual({ notes_read: 0, open: 0, todos: [] });
});
