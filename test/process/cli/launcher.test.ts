import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cleanEnv } from "../../support/studio-process.ts";

/** The command on a Node that calls itself 20. `npm run check-package` uses a real one. */
function onOldNode(arch = process.arch) {
  const disguise = `Object.defineProperty(process.versions, "node", { value: "20.0.0" });
    Object.defineProperty(process, "arch", { value: "${arch}" });`;
  return ["--import", `data:text/javascript,${encodeURIComponent(disguise)}`, "bin/mcp-studio.js"];
}

test.each([
  [["validate", "examples/workflows"], 0],
  [["validate", "no such file.json"], 1],
  [["--nonesuch"], 2],
])("on an old Node, %j ends with %i", (args, code) => {
  expect(spawnSync(process.execPath, [...onOldNode(), ...args], { env: cleanEnv }).status).toBe(code);
});

test("with no binary for the platform, it says which Node would work", () => {
  const { status, stderr } = spawnSync(process.execPath, onOldNode("riscv64"), { encoding: "utf8" });
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/not installed\. Use Node 24/) });
});

test.each([
  ["SIGTERM", 0],
  ["SIGINT", 0],
  ["SIGKILL", null],
])("%s to the launcher alone ends the server", async (signal, code) => {
  const folder = mkdtempSync(join(tmpdir(), "mcp-studio-test-"));
  const env = { ...cleanEnv, PORT: "0", STATE_DIR: folder, TMPDIR: folder };
  const launcher = spawn(process.execPath, [...onOldNode(), "serve"], { env });
  onTestFinished(() => {
    launcher.kill();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  expect(String(await once(launcher.stdout, "data"))).toContain("is ready at");
  launcher.kill(signal);
  // The server holds the same pipes, so they close only once it has ended too.
  expect((await once(launcher, "close"))[0]).toBe(code);
});
