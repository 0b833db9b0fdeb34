import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findImportCircles } from "../../../scripts/find-import-circles.ts";
import { findImportProblems } from "../../../scripts/find-import-problems.ts";

// The files are made up: only their top folder matters.
test.each([
  ["src/index.ts", 'export { b } from "./server/b.ts"'],
  ["src/server/a.ts", 'import { b } from "../language/b.ts"'],
  ["src/language/room/a.ts", 'import { b } from "../b.ts"'],
  ["src/language/a.ts", 'import { b } from "../actions/definitions.ts"'],
  ["src/actions/kind/a.ts", 'import { b } from "./definition.ts"'],
  ["src/triggers/a.ts", 'import { b } from "../execution/b.ts"'],
  ["src/cli/a.ts", 'import { b } from "../formats/b.ts"'],
  ["src/cli/a.ts", 'import type { B } from "../operations/b.ts"'],
  ["src/sandbox/a.ts", 'import wasm from "../../dist/sandbox/quickjs.wasm"'],
  ["src/sandbox/a.ts", 'import { b } from "../basics/b.ts"'],
  ["src/language/a.ts", 'import { z } from "zod"'],
  ["src/language/a.ts", "const text = 'import \"../server/b.ts\"'"],
])("%s may hold: %s", (file, source) => {
  expect(findImportProblems(file, source)).toEqual([]);
});

test.each([
  ["src/engine/a.ts", 'import { b } from "../server/b.ts"'],
  ["src/engine/a.ts", 'import type { B } from "../server/b.ts"'],
  ["src/engine/room/a.ts", 'export * from "../../execution/b.ts"'],
  ["src/engine/a.ts", 'export { b } from "../actions/b.ts"'],
  ["src/engine/a.ts", 'const load = () => import("../execution/b.ts")'],
  ["src/engine/a.ts", 'type B = import("../execution/b.ts").B'],
  ["src/execution/a.ts", 'import { b } from "../triggers/b.ts"'],
  ["src/actions/kind/definition.ts", 'import { b } from "./b.ts"'],
  ["src/language/a.ts", 'import { b } from "../actions/kind/b.ts"'],
  ["src/sandbox/a.ts", 'import { b } from "../language/b.ts"'],
  ["src/store/a.ts", 'import type { B } from "../actions/b.ts"'],
  ["src/cli/a.ts", 'import { b } from "../engine/b.ts"'],
  ["src/server/a.ts", 'import type { B } from "../cli/b.ts"'],
  ["src/server/a.ts", 'import { b } from "../../scripts/b.ts"'],
  ["src/basics/a.ts", 'import { b } from "../language/b.ts"'],
  ["src/utils/a.ts", ""],
])("%s may not hold: %s", (file, source) => {
  expect(findImportProblems(file, source)).toEqual([expect.stringContaining(file)]);
});

const circlesIn = (sources: Record<string, string>) => findImportCircles(new Map(Object.entries(sources)));

test.each([
  'import { a } from "../a.ts"',
  'import type { A } from "../a.ts"',
  'export * from "../a.ts"',
  'const load = () => import("../a.ts")',
  'type A = import("../a.ts").A',
])("a circle is found that closes with: %s", (source) => {
  expect(circlesIn({ "a.ts": 'import "./b.ts"', "b.ts": 'import "./room/c.ts"', "room/c.ts": source })).toEqual([
    expect.stringContaining("a.ts → b.ts → room/c.ts → a.ts"),
  ]);
});

test("two ways to one file are no circle", () => {
  const sources = { "a.ts": 'import "./b.ts"; import "./c.ts"', "b.ts": 'import "./c.ts"', "c.ts": 'import "a.ts"' };
  expect(circlesIn(sources)).toEqual([]);
});

test("the check fails, naming the line and what would work", () => {
  const cwd = mkdtempSync(join(tmpdir(), "mcp-studio-imports-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  mkdirSync(join(cwd, "src/platform"), { recursive: true });
  writeFileSync(join(cwd, "src/platform/a.ts"), '\nimport "../store/c.ts";\nimport "./b.ts";');
  writeFileSync(join(cwd, "src/platform/b.ts"), 'import type { A } from "./a.ts";');

  const { status, stderr } = spawnSync(process.execPath, [resolve("scripts/check-imports.ts")], {
    cwd,
    encoding: "utf8",
  });
  expect(status).toBe(1);
  expect(stderr.trimEnd().split("\n")).toEqual([
    'src/platform/a.ts:2: platform imports "../store/c.ts" from store. It may import basics.',
    "src/platform/b.ts:1: imports run in a circle: src/platform/a.ts → src/platform/b.ts → src/platform/a.ts. Move what these files share into a file of its own.",
  ]);
});
