import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { scratchFolder } from "../../support/scratch-folder.ts";
import { cleanEnv, MAIN } from "../../support/studio-process.ts";

const FOREIGN = `name: Shout
steps:
  - {id: say, type: shell, command: "printf %s '{{ text }}'", output: said, colour: red}
  - {id: loud, type: shell, command: "printf %s {{ context.said }} | tr a-z A-Z", output: loud}
`;

test("convert prints a file that runs as the foreign one does from a folder, with values as data", () => {
  const folder = scratchFolder();
  const command = (...args: string[]) =>
    spawnSync(process.execPath, [MAIN, ...args], {
      cwd: folder,
      env: cleanEnv,
      encoding: "utf8",
    });
  mkdirSync(join(folder, "old"));
  writeFileSync(join(folder, "old/shout.yaml"), FOREIGN);
  const { stdout, stderr } = command("convert", "old/shout.yaml");
  expect(stderr).toMatch(/^old.shout.yaml:3:\d+: warning: .*"colour" is ignored/);
  expect(JSON.parse(command("convert", "old/shout.yaml", "--json").stdout)).toEqual(parse(stdout));
  writeFileSync(join(folder, "kept.yaml"), stdout);

  const text = "it's; $(echo no)";
  for (const target of [["shout", "--workflow-dir", "old"], ["kept.yaml"]]) {
    const ran = command(
      "run",
      ...target,
      "--input",
      JSON.stringify({ text }),
      "--allow-shell",
      ".",
      "--state-dir",
      "state",
    );
    expect(JSON.parse(ran.stdout)).toEqual({ said: text, loud: text.toUpperCase() });
  }

  writeFileSync(join(folder, "endless.yaml"), FOREIGN.replace("output: loud", "onSuccess: say"));
  expect(command("convert", "endless.yaml")).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("4:5: error"),
  });
});
