import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { callTool } from "../../../src/cli/call-tool.ts";
import { cleanEnv, MAIN, startStudio } from "../../support/studio-process.ts";

const GOOD = `title: Café
steps:
  - {name: order, action: {toolName: GET_ORDER}}
  - {name: ask, action: {signalName: go}, input: {id: "@order.id"}}
`;

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "mcp-studio-files-"));
  return () => rmSync(folder, { recursive: true });
});

const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
const command = (...args: string[]) =>
  spawnSync(process.execPath, [MAIN, ...args], { cwd: folder, env: cleanEnv, encoding: "utf8" });

test("validate places errors and warnings, and fails on errors alone", () => {
  expect(command("validate", ".").status).toBe(1);
  write("good.yaml", `${GOOD}colour: red`);
  expect(command("validate", ".")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^good.yaml:5:1: warning: colour: /),
  });

  const schema = "input_schema: {type: object, properties: {n: {type: number}}}";
  write(
    "bad.yaml",
    `title: B\n${schema}\nsteps:\n  - name: a\n    action: {toolName: T}\n    forEach: {ref: "@input.n"}`,
  );
  expect(command("validate", ".")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^bad.yaml:6:15: error: steps\[0\].forEach.ref: .*Refer to an array/),
  });
  expect(JSON.parse(command("validate", ".", "--json").stdout)).toMatchObject({
    valid: false,
    workflows: [{ path: "good.yaml", id: "good", title: "Café" }],
    errors: [{ path: "bad.yaml", line: 6, column: 15 }],
  });
});

test("graph draws text and Mermaid", () => {
  write("w.yaml", GOOD);
  expect(command("graph", "w.yaml").stdout).toBe(
    "Café (w)\n  0  order  tool GET_ORDER\n  1  ask    signal go       after order\n",
  );
  expect(command("graph", "w.yaml", "--format", "mermaid").stdout).toMatch(/^flowchart.*s0 --> s1\n$/s);
});

test("push makes the server equal to the folder, or changes nothing", async () => {
  const studio = await startStudio();
  onTestFinished(() => studio.stop());
  const push = (...args: string[]) => command("push", ...args, "--url", studio.url);
  const pushed = async () => ((await callTool(studio.url, "WORKFLOW_SOURCE_INFO", {})) as { files: unknown }).files;

  write("a.yaml", GOOD);
  write("b.yaml", GOOD);
  expect(push(folder).stdout).toBe("added   a\nadded   b\n2 added, 0 changed, 0 removed, 0 unchanged.\n");

  write("a.yaml", GOOD.replace("Café", "Tea"));
  write("b.yaml", "title: [");
  expect(push(".")).toMatchObject({ status: 1, stderr: expect.stringMatching(/b.yaml:1:\d+: .*Nothing was pushed/s) });
  rmSync(join(folder, "b.yaml"));
  expect(push(".").stdout).toBe("changed a\nremoved b\n0 added, 1 changed, 1 removed, 0 unchanged.\n");

  mkdirSync(join(folder, "empty"));
  expect(push("empty")).toMatchObject({ status: 1, stderr: expect.stringContaining("--allow-empty") });
  expect(push("missing", "--allow-empty").status).toBe(1);
  expect(await pushed()).toEqual([{ path: "a.yaml", workflows: ["a"] }]);
  expect(push("empty", "--allow-empty").status).toBe(0);
  expect(await pushed()).toEqual([]);
});
