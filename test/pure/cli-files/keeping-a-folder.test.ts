import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { type FileSet, WorkflowSource } from "../../../src/cli/files/workflow-source.ts";

let root: string;
beforeEach(() => {
  root = mkdtempSync(join(tmpdir(), "mcp-studio-files-"));
  return () => rmSync(root, { recursive: true });
});

const at = (name: string) => join(root, name);
const titles = ({ files }: FileSet) =>
  files.flatMap(({ workflows }) => workflows.map(({ id, title }) => `${id}=${title}`));
const faults = ({ errors }: FileSet) => errors.map(({ path, message }) => `${basename(path)}: ${message}`);

function write(files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), text);
  }
}

test("each file is read once, past link loops, packages and editors' leftovers", async () => {
  write({ "deep/er/w.YML": "title: W" });
  for (const name of [".w.yaml", "w.yaml~", "#w.yaml#", "~$w.json", ".git/x.json", "node_modules/x.json"])
    write({ [name]: "{" });
  symlinkSync(root, at("deep/up"));
  symlinkSync(at("deep/er/w.YML"), at("alias.yaml"));
  symlinkSync(at("self"), at("self"));
  const set = await new WorkflowSource({ dir: root, files: [at("deep/er/w.YML")] }).scan();
  expect([titles(set), set.errors]).toEqual([["w=W"], []]);
});

test("a bad file has one error and hides no other", async () => {
  write({ "good.yaml": "title: G", "huge.json": "", "twice-bad.yaml": "title: 1\ntags: 2" });
  truncateSync(at("huge.json"), 2 ** 25);
  symlinkSync(at("nowhere"), at("link.json"));
  const set = await new WorkflowSource({ dir: root }).scan();
  expect(titles(set)).toEqual(["good=G"]);
  expect(faults(set)).toEqual([
    "huge.json: The file is 32 MB; the limit is 10 MB.",
    "link.json: There is no such file or folder.",
    expect.stringMatching(/^twice-bad.yaml: title: .*And 1 more/),
  ]);
});

test.skipIf(!process.getuid?.())("a file that may not be read is reported", async () => {
  write({ "w.yaml": "title: W" });
  chmodSync(at("w.yaml"), 0);
  expect(faults(await new WorkflowSource({ dir: root }).scan())).toEqual(["w.yaml: Permission to read it was denied."]);
});

test("of two files with one id the first by path wins, and the other takes over when it goes", async () => {
  write({ "b.yaml": "title: B\nid: same", "a.yaml": "title: A\nid: same" });
  const source = new WorkflowSource({ dir: root });
  const set = await source.scan();
  expect(titles(set)).toEqual(["same=A"]);
  expect(set.errors).toEqual([{ path: at("b.yaml"), line: 2, column: 1, message: expect.stringContaining("a.yaml") }]);
  rmSync(at("a.yaml"));
  expect(titles(await source.scan())).toEqual(["same=B"]);
});

test("a file saved half-way keeps its last good version", async () => {
  const source = new WorkflowSource({ dir: root });
  write({ "w.json": '{"title": "Old"}' });
  await source.scan();
  for (const text of ["", '{"tit']) {
    write({ "w.json": text });
    const set = await source.scan();
    expect([titles(set), set.errors.length]).toEqual([["w=Old"], 1]);
  }
});

test("watching follows a folder that is made, edited, removed and made again", { timeout: 60_000 }, async () => {
  const source = new WorkflowSource({ dir: at("not/yet") });
  let set = await source.scan();
  expect(faults(set)).toEqual(["yet: There is no such file or folder."]);
  onTestFinished(
    source.watch(async () => {
      set = await source.scan();
    }),
  );
  const shows = (...expected: string[]) => expect.poll(() => titles(set), { timeout: 10_000 }).toEqual(expected);

  write({ "not/yet/w.yaml": "title: One" });
  await shows("w=One");
  write({ "not/yet/w.tmp": "title: Two", "not/yet/sub/n.yaml": "title: New" });
  renameSync(at("not/yet/w.tmp"), at("not/yet/w.yaml"));
  await shows("n=New", "w=Two");
  rmSync(at("not"), { recursive: true });
  await shows();
  write({ "not/yet/w.yaml": "title: Back" });
  await shows("w=Back");
});
