import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findImportProblems } from "../../../scripts/find-import-problems.ts";

test.each([
  ["src/index.ts", 'export { app } from "./server/app.ts"'],
  ["src/server/app.ts", 'import { limits } from "../language/limits.ts"'],
  ["src/language/schema/step.ts", 'import { limits } from "../limits.ts"'],
  ["src/actions/tool.ts", 'import type { Connection } from "../store/connections.ts"'],
  ["src/cli/run.ts", 'import { read } from "../formats/read.ts"'],
  ["src/cli/run.ts", 'import type { Execution } from "../operations/executions.ts"'],
  ["src/sandbox/load.ts", 'import wasm from "../../dist/sandbox/quickjs.wasm"'],
  ["src/sandbox/run.ts", 'import { MB } from "../basics/bytes.ts"'],
  ["src/language/step.ts", 'import { z } from "zod"'],
  ["src/language/step.ts", "const text = 'import \"../server/app.ts\"'"],
])("%s may hold: %s", (file, source) => {
  expect(findImportProblems(file, source)).toEqual([]);
});

test.each([
  ["src/engine/scheduling/advance.ts", 'import { app } from "../server/app.ts"'],
  ["src/engine/scheduling/advance.ts", 'import type { App } from "../server/app.ts"'],
  ["src/engine/scheduling/advance.ts", 'export * from "../execution/object.ts"'],
  ["src/engine/scheduling/advance.ts", 'export { run } from "../actions/tool.ts"'],
  ["src/engine/scheduling/advance.ts", 'const load = () => import("../store/workflows.ts")'],
  ["src/engine/scheduling/advance.ts", 'type Row = import("../store/workflows.ts").Row'],
  ["src/sandbox/run.ts", 'import { limits } from "../language/limits.ts"'],
  ["src/actions/tool.ts", 'import { find } from "../store/connections.ts"'],
  ["src/store/collections/workflows.ts", 'import type { Call } from "../actions/tool.ts"'],
  ["src/cli/run.ts", 'import { advance } from "../engine/advance.ts"'],
  ["src/server/app.ts", 'import type { Host } from "../cli/host/start-host.ts"'],
  ["src/server/app.ts", 'import { build } from "../../scripts/build.ts"'],
  ["src/basics/json.ts", 'import { limits } from "../language/limits.ts"'],
  ["src/utils/misc.ts", ""],
])("%s may not hold: %s", (file, source) => {
  expect(findImportProblems(file, source)).toEqual([expect.stringContaining(file)]);
});

test("the check fails, naming the line and what would work", () => {
  const cwd = mkdtempSync(join(tmpdir(), "mcp-studio-imports-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  mkdirSync(join(cwd, "src/engine"), { recursive: true });
  writeFileSync(join(cwd, "src/engine/scheduling/advance.ts"), '\nimport "../store/workflows.ts";');

  expect(spawnSync(process.execPath, [resolve("scripts/check-imports.ts")], { cwd, encoding: "utf8" })).toMatchObject({
    status: 1,
    stderr:
      'src/engine/scheduling/advance.ts:2: engine imports "../store/workflows.ts" from store. It may import basics, language, sandbox, connections.\n',
  });
});
