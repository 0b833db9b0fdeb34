import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { OFFLINE } from "../../scripts/run-wrangler.ts";
import { PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { scratchFolder } from "../support/scratch-folder.ts";
import { cleanEnv, MAIN } from "../support/studio-process.ts";

const PAGE_URL = "http://127.0.0.1:8787";

/** The checkout's scripts, less the install and the build that come before each. */
const scripts = {
  start: `node "${MAIN}" serve --examples`,
  cli: `node "${MAIN}"`,
  deploy: `cd "${PACKAGE_ROOT}" && node scripts/deploy.ts`,
};

/** A shell that ends at the first command that fails. `type` gives all that it prints until `until` shows. */
function openTerminal(cwd: string) {
  const env = { ...cleanEnv, ...OFFLINE, PORT: "0", TMPDIR: cwd, npm_config_update_notifier: "false" };
  const shell = spawn("bash", ["-e", "-o", "pipefail"], { cwd, env, detached: true });
  const closed = once(shell, "close");
  let screen = "";
  for (const stream of [shell.stdout, shell.stderr]) stream.on("data", (text) => (screen += text));
  onTestFinished(async () => {
    if (shell.exitCode === null) process.kill(-shell.pid, "SIGKILL");
    await closed;
  });
  return async function type(commands: string, until: RegExp): Promise<string> {
    screen = "";
    shell.stdin.write(commands);
    await vi.waitUntil(() => until.test(screen) || shell.exitCode !== null, { timeout: 100_000, interval: 20 });
    expect(screen, commands).toMatch(until);
    return screen;
  };
}

// On the page, an `sh` block is typed, a `text` block is part of what that prints, and a `bash` block needs an account.
// Any other block is a file, named by its first line.
test("the tutorial works as it is written", async () => {
  const root = scratchFolder({ "package.json": { scripts } });
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(root, "node_modules"));
  const [first, second] = [openTerminal(root), openTerminal(root)];
  let url = PAGE_URL;
  let printed = "";

  for (const [, language, block] of readFileSync("docs/start/tutorial.md", "utf8").matchAll(
    /^```(\w+)\n(.*?)^```/gms,
  )) {
    const text = block.replaceAll(PAGE_URL, url);
    if (text.startsWith("npm start")) {
      printed = await first(text, /is ready at \S+\n/);
      url = /is ready at (\S+)/.exec(printed)[1];
    } else if (language === "sh") printed = await second(`{\n${text}} </dev/null 2>&1\necho "[done]"\n`, /\[done\]/);
    else if (language === "text") for (const line of text.trim().split("\n")) expect(printed).toContain(line);
    else if (language !== "bash") writeFileSync(join(root, /^\S+ (\S+)/.exec(text)[1]), text);
  }
  expect(readFileSync(join(root, "tutorial/refunds.log"), "utf8")).toBe("A-1\nA-2\nA-3\n");
});
