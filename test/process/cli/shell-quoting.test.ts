// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these strings are shell commands
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { buildScript } from "../../../src/actions/shell/build-script.ts";
import { scratchFolder } from "../../support/scratch-folder.ts";

/** `§` stands for the value. */
const script = (command, value) =>
  buildScript(command.split(/(§)/).map((text) => ({ text: text === "§" ? value : text, isValue: text === "§" })));

const PLACES = [
  [`printf '[%s]' § a§b '§' "§" 'a"§' "it's §"`, `[§][a§b][§][§][a"§][it's §]`],
  [`printf '[%s]' "$(printf '%s.' § '§' "§")"`, "[§.§.§.]"],
  ["printf '[%s]' \"`printf '%s.' § '§' \\\"§\\\"`\"", "[§.§.§.]"],
  ['x=`printf %s. "\\`printf %s. \'§\'\\`"`; printf %s "$x"', "§.."],
  ["cat <<E\n'§' \"§\" \\$§ $(printf %s. '§')\nE\nprintf %s '§'", "'§' \"§\" $§ §.\n§"],
  ["cat <<'E'; cat <<-F\n$HOME `x` \\§ $§\nE\n\t§.\n\tF", "$HOME `x` \\§ $§\n§.\n"],
  ['printf %s "$(cat <<"E"\nit\'s §.\nE\n)"', "it's §."],
  ["# it's §\nprintf %s a#'§' \\'§ $((1 << 2))${x:-'}'}§", "a#§'§4}§"],
  [`printf %s "$(case a in a) printf %s. '§';; (b) ;; esac)'§'"`, "§.'§'"],
  ["f() { printf %s §; }; IFS=a; (f other); case x§ in x§) printf ok;; esac", "§ok"],
];

const syntax = [..."'\"`\\$*?;&|<>(){}#~ \t\naé😀", "$(touch made)", "`touch made`", "\nE\n", "$HOME", "-n"];
const values = fc.string({ unit: fc.constantFrom(...syntax) });

describe.each(["/bin/sh", "/bin/bash"].filter(existsSync))("a value reaches %s as data", (shell) => {
  test.each(PLACES)("in %j", (command, printed) => {
    const cwd = scratchFolder({ "file.json": 1 });
    const arrives = (value) => {
      const { text, variables } = script(command, value);
      const env = { PATH: process.env.PATH, ...variables };
      const stdout = execFileSync(shell, ["-c", text], { argv0: "sh", cwd, env, encoding: "utf8" });
      expect(stdout).toBe(printed.split("§").join(value));
    };
    fc.assert(fc.property(values, arrives), { seed: 5, numRuns: 40, examples: [[""], ["*"]] });
    expect(readdirSync(cwd)).toEqual(["file.json"]);
  });
});

test.each([
  "echo $((1 + §))",
  'echo "$(( $(echo ")" | wc -c) + § ))"',
  "cat <<E\n$((§))\nE",
  "((§))",
  'echo "$[§]"',
  "[[ § -eq 1 ]]",
  "a[§]=1",
  "a=([§]=1)",
  "echo ${x:§}",
  "echo $'§'",
  "echo \\§",
  'echo "$§"',
  "cat <<§",
  "echo `echo §",
])("a value is refused in %j", (command) => expect(() => script(command, "1")).toThrow("has a reference"));

test("a value that no program could be given is refused", () => {
  expect(() => script("echo §", "a\0")).toThrow("NUL");
  expect(() => script("echo §", "a".repeat(200_000))).toThrow("the limit is 120 KB");
});
