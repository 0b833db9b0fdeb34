import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { callTool } from "../../support/call-tool.ts";
import { scratchFolder } from "../../support/scratch-folder.ts";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";
import { cleanEnv, MAIN, startStudio } from "../../support/studio-process.ts";

const FILES = {
  "greet.json": {
    title: "Greet",
    steps: [
      toolStep("find", "find_name"),
      codeStep("greet", "i.word + i.name", { word: "@input.word", name: "@find" }),
    ],
  },
  "gate.json": { title: "Gate", steps: [signalStep("ask", "go"), codeStep("after", "i.x", { x: "@ask" })] },
  "mocks.json": { find: "Ada" },
  "pair.json": ["one", "two"].map((id) => ({ id, title: id, steps: [codeStep("only", "1")] })),
  "family.json": [
    { id: "parent", title: "Parent", steps: [{ name: "start", action: { workflowId: "child" } }] },
    { id: "child", title: "Child", steps: [codeStep("only", "1")] },
  ],
  // Of mcp-prompts. The jump back makes a block of the two steps.
  "again.json": {
    name: "Again",
    steps: [
      { id: "mark", type: "shell", command: "printf x >> marks; cat marks", output: "marks" },
      { id: "check", type: "shell", command: "test $(cat marks) = xxx", errorPolicy: "continue", onFailure: "mark" },
    ],
  },
};
const TIMEOUT = { timeout: 60_000, interval: 50 };

function start(args, env = {}, cwd = scratchFolder(FILES)) {
  const child = spawn(process.execPath, [MAIN, ...args], {
    cwd,
    env: { ...cleanEnv, STATE_DIR: "state", TMPDIR: cwd, NODE_DISABLE_COMPILE_CACHE: "1", ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const printed = { stdout: "", stderr: "" };
  for (const name of Object.keys(printed)) child[name].on("data", (text) => (printed[name] += text));
  const ended = once(child, "close").then(([code]) => ({ code, ...printed }));
  const webhook = () => vi.waitUntil(() => /curl '(.*?)'/.exec(printed.stderr)?.[1], TIMEOUT);
  return { child, ended, webhook };
}

test("a one-off run prints its output alone on stdout, and leaves no state", async () => {
  const folder = scratchFolder(FILES);
  const args = ["run", "greet.json", "--input", '{"word": "Hi "}', "--mocks", "mocks.json"];
  const { code, stdout, stderr } = await start(args, {}, folder).ended;
  expect([code, stdout]).toEqual([0, '"Hi Ada"\n']);
  expect(stderr).toMatch(/^success +greet +\d/m);
  expect(readdirSync(folder).filter((name) => /state|mcp-studio/.test(name))).toEqual([]);
});

test.each([
  [["run"], 2, /missing required argument/],
  [["run", "greet.json", "--input", "{"], 2, /must be JSON/],
  [["run", "absent.yaml"], 1, /absent.yaml: There is no such file/],
  [["run", "pair.json"], 2, /holds 2 workflows: one, two. Name one: run <id> --workflow-files pair.json/],
  [["--version"], 0, /^$/],
])("%j exits with %i", async (args, code, stderr) => {
  expect(await start(args).ended).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
});

test("a foreign file's loop runs as a block, whose failed steps are told with their place", async () => {
  const { code, stdout, stderr } = await start(["run", "again.json", "--allow-shell", "."]).ended;
  expect([code, JSON.parse(stdout)]).toEqual([0, { marks: "xxx" }]);
  expect(stderr).toMatch(/^error +check\[1\] +in repeat_mark\[1\]/m);
  expect(stderr).toMatch(/^success +repeat_mark .*3 iterations/m);
  expect(stderr).not.toMatch(/^(success +mark|skipped)/m);
});

test("a file of a workflow and its child runs as one", async () => {
  expect(await start(["run", "family.json"]).ended).toMatchObject({ code: 0, stdout: "1\n" });
});

test("mocks nested too deep to parse are refused in words", async () => {
  const folder = scratchFolder(FILES);
  writeFileSync(join(folder, "deep.json"), "[".repeat(50_000));
  const { stderr } = await start(["run", "greet.json", "--mocks", "deep.json"], {}, folder).ended;
  expect(stderr).toMatch(/^error: deep.json:1:1: The file is nested deeper/);
});

test("it uses the server on its state folder, and once that has stopped, disturbs nothing there", async () => {
  const studio = await startStudio();
  onTestFinished(() => studio.stop());
  const client = await studio.client();
  const env = { STATE_DIR: studio.stateDir };
  const statuses = async () =>
    (await callTool(client, "COLLECTION_WORKFLOW_EXECUTION_LIST")).items.map(({ status }) => status).sort();

  const lacking = await start(["run", "family.json"], env).ended;
  expect(lacking).toMatchObject({ code: 1, stderr: expect.stringMatching(/"child".*does not have/) });

  const answered = start(["run", "gate.json"], env);
  const headers = { "content-type": "application/json" };
  await fetch(await answered.webhook(), { method: "POST", headers, body: '{"word": "yes"}' });
  expect(await answered.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('"word": "yes"') });

  const interrupted = start(["run", "gate.json", "--json"], env);
  await interrupted.webhook();
  interrupted.child.kill("SIGINT");
  const { code, stdout } = await interrupted.ended;
  expect([code, JSON.parse(stdout).status]).toEqual([1, "cancelled"]);
  await vi.waitFor(async () => expect(await statuses()).toEqual(["cancelled", "success"]), TIMEOUT);

  const data = { id: "stored", title: "Stored", steps: [codeStep("fail", "i.no.such")] };
  await callTool(client, "COLLECTION_WORKFLOW_CREATE", { data });
  await studio.kill();
  const failed = await start(["run", "stored"], env).ended;
  expect(failed).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(/^error: .*fail.*such/m) });
  await studio.start();
  expect(await statuses()).toEqual(["cancelled", "success"]);
});
