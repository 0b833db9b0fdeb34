import { exec, execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:net";
import { parse } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { cleanEnv, type StudioProcess, startStudio } from "../support/studio-process.ts";

const AUTH_TOKEN = "a-token-for-the-examples";

/** What each example prints for its sample input, when every signal is sent as it suggests. */
const OUTPUTS = {
  "contact-enrichment": {
    name: "Noor Haddad",
    headline: "Head of Operations at Harbour Lanterns",
    segment: "enterprise",
    open_tickets: ["Export stops at 500 rows"],
  },
  refund: { order_id: "A-1042", refunded: 89.5, currency: "EUR" },
};

let studio: StudioProcess;
let env: NodeJS.ProcessEnv;

beforeAll(async () => {
  studio = await startStudio({ AUTH_TOKEN });
  env = { ...cleanEnv, AUTH_TOKEN, PORT: new URL(studio.url).port, EXAMPLE_PORT: await freePort() };
});

afterAll(() => studio?.stop());

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return String(port);
}

function runScript(...args) {
  const run = promisify(execFile)(process.execPath, args, { env });
  onTestFinished(() => void run.child.kill());
  return run;
}

/** Runs an example as a person would, pasting each curl line that it prints into a shell. */
async function runExample(args, editCurl = (line) => line) {
  const run = runScript("examples/run.ts", ...args);
  const pasted = [];
  run.child.stderr.on("data", (text) => {
    for (const line of text.match(/curl .*/g) ?? []) pasted.push(promisify(exec)(editCurl(line), { env }));
  });
  const { stdout, stderr } = await run;
  await Promise.all(pasted);
  expect(stderr).not.toContain(AUTH_TOKEN);
  return { output: JSON.parse(stdout), stderr };
}

test.each(readdirSync("examples/workflows").map((file) => parse(file).name))("%s gives its result", async (name) => {
  expect((await runExample([name])).output).toEqual(OUTPUTS[name]);
});

test("a refund that is declined pays nothing", async () => {
  const server = runScript("examples/server/main.ts");
  server.catch(() => "It ends only by being killed.");
  await once(server.child.stdout, "data");

  const decline = (line) => line.replace('"approved":true', '"approved":false');
  const { output, stderr } = await runExample(["refund", '{"order_id": "A-1043"}'], decline);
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

test.each([
  [["nonesuch"], /Name an example.*refund/],
  [["refund", "{order_id"], /is not JSON/],
  [["refund", '{"order_id": "Z-1"}'], /No order "Z-1"\. Try A-1042/],
])("%j fails and says why", async (args, reason) => {
  await expect(runExample(args)).rejects.toMatchObject({ code: 1, stderr: expect.stringMatching(reason) });
});
