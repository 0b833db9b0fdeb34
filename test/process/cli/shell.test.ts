import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { callTool } from "../../support/call-tool.ts";
import { scratchFolder } from "../../support/scratch-folder.ts";
import { type StudioProcess, startStudio } from "../../support/studio-process.ts";

const folder = realpathSync(mkdtempSync(join(tmpdir(), "mcp-studio-shell-")));
let studio: StudioProcess;
beforeAll(async () => {
  studio = await startStudio({ ALLOW_SHELL: folder, SECRET_API: "hunter2-hunter2" });
});
afterAll(async () => {
  await studio?.stop();
  rmSync(folder, { recursive: true });
});

const step = (shell, more = {}, cwd = undefined) => ({ name: "sh", action: { shell, cwd }, ...more });
const run = async (one, more = {}, server = studio) =>
  (await callTool(await server.client(), "WORKFLOW_RUN", { workflow: { steps: [one] }, ...more })).item;
const read = (name) => readFileSync(join(folder, name), "utf8");
const eventually = (check) => vi.waitFor(check, { timeout: 20_000 });
/** An orphan that nobody has reaped yet counts as gone. */
const gone = (name) =>
  eventually(() => expect(String(spawnSync("ps", ["-o", "stat=", "-p", read(name).trim()]).stdout)).toMatch(/^(Z|$)/));

test("the example of the docs runs", async () => {
  const [, example] = [...readFileSync("docs/guides/http-and-shell.md", "utf8").matchAll(/^```json\n(.*?)^```/gms)];
  const { output } = await run(JSON.parse(example[1]), { input: { text: "it's $(free)" } });
  expect(output).toEqual({ stdout: expect.stringMatching(/^ *1\n$/), stderr: "", exitCode: 0 });
  expect(read("note.txt")).toBe("it's $(free)\n");
});

test("a command sees none of the server's settings", async () => {
  expect((await run(step("env"))).output.stdout).not.toMatch(/SECRET|STATE_DIR|ALLOW_SHELL/);
});

test("a failure tells the code and the end of stderr, with no part of a secret", async () => {
  const { error } = await run(step("printf '%0500d%s%0990dend' 0 @secrets.API 0 >&2; exit 3"));
  expect(error).toMatch(/exit code 3: …0+\*\*\*0+end$/);
});

test("cwd stays under the folder", async () => {
  mkdirSync(join(folder, "..inner"));
  symlinkSync(scratchFolder(), join(folder, "link"));
  expect((await run(step("pwd", {}, "..inner"))).output.stdout).toBe(`${folder}/..inner\n`);
  for (const cwd of ["..", "link", "absent"]) expect((await run(step("pwd", {}, cwd))).error).toContain("not a folder");
});

test("children end with the command, and at its timeout", async () => {
  expect((await run(step("sleep 60 & echo $! > left"))).status).toBe("success");
  await gone("left");
  const { error } = await run(step("trap '' TERM; sleep 60 & echo $! > late; wait", { config: { timeoutMs: 1500 } }));
  expect(error).toContain("timed out");
  await gone("late");
});

test("output is capped", async () => {
  expect((await run(step("yes"))).error).toContain("stdout passed the limit of 2 MB");
});

test("each item is retried by itself, and a dry run runs nothing", async () => {
  const more = { forEach: { ref: "@input.names", concurrency: 2 }, config: { maxAttempts: 2, backoffMs: 1 } };
  const twice = step("test -e @item || { touch @item; exit 1; }; printf %s @item", more);
  const { output } = await run(twice, { input: { names: ["a b", "c;d"] } });
  expect(output.map(({ stdout }) => stdout)).toEqual(["a b", "c;d"]);
  expect((await run(step("true"), { mocks: {} })).error).toContain("dry run");
});

test("a killed host takes the command with it, which is not run again", async () => {
  const { id } = await run(step("sleep 60 & echo $! >> cut; wait"), { waitMs: 0 });
  const pid = await eventually(() => /^\d+\n$/.exec(read("cut"))[0]);
  await studio.kill();
  await gone("cut");
  await studio.start();
  const { item } = await callTool(await studio.client(), "EXECUTION_WAIT", { executionId: id });
  expect(item.error).toMatch(/interrupted.*outcome is unknown/);
  expect(read("cut")).toBe(pid);
});

test("shell steps are off unless a folder is named", async () => {
  const plain = await startStudio();
  onTestFinished(() => plain.stop());
  expect((await run(step("true"), {}, plain)).error).toMatch(/Shell steps are off.*--allow-shell/);
  await expect(startStudio({ ALLOW_SHELL: join(folder, "absent") })).rejects.toThrow("which is no folder");
});
