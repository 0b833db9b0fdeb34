import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { z } from "zod";
import { breakingChanges } from "../fixtures/breaking-changes.ts";
import { migrationHashes, publicSurface } from "../fixtures/released.ts";

const recorded = (file) => readFileSync(`test/fixtures/format-1/${file}`, "utf8");
const released = JSON.parse(recorded("surface.txt"));

test("a released migration is never edited: a change goes in a new one", () => {
  const lines = Object.entries(migrationHashes()).map(([file, hash]) => `${hash}  ${file}`);
  const pinned = recorded("migrations.txt").trim().split(/\r?\n/);
  expect(lines.slice(0, pinned.length)).toEqual(pinned);
});

test("nothing that was released has been removed, narrowed or made required", () => {
  expect(breakingChanges(released, publicSurface())).toEqual([]);
});

test.each([
  "POST /api/workflows",
  "GET /api/workflows ?limit",
  "export validateWorkflow",
  "export Workflow",
  "command serve --port VALUE",
])("the loss of %s would be noticed", (lost) => {
  const names = released.names.filter((name) => name !== lost);
  expect(breakingChanges(released, { ...released, names })).toEqual([`${lost}: removed`]);
});

test("so would a lost operation, a command's new argument, and a field lost deep in the workflow schema", () => {
  const { SEND_SIGNAL: _, ...schemas } = released.schemas;
  const demands = [...released.demands, "command serve argument 1"];
  expect(breakingChanges(released, { ...released, schemas, demands })).toEqual([
    "command serve argument 1: newly required",
    "SEND_SIGNAL: removed",
  ]);
  const renamed = JSON.parse(recorded("surface.txt").replaceAll('"backoffMs"', '"pauseMs"'));
  expect(breakingChanges(released, renamed)).toContain("workflow.steps.items.config.backoffMs: removed");
});

const base = z.object({ id: z.string().max(10), mode: z.enum(["a", "b"]).optional(), to: z.int().or(z.string()) });
const surfaceOf = (schema) => ({ schemas: { OP: z.toJSONSchema(schema, { io: "input" }) }, names: [], demands: [] });

test.each([
  ["a removed field", base.omit({ mode: true }), true],
  ["a new required field", base.extend({ more: z.string() }), true],
  ["a field made required", base.required(), true],
  ["a lower limit", base.extend({ id: z.string().max(9) }), true],
  ["a new pattern", base.extend({ id: z.string().max(10).regex(/a/) }), true],
  ["a lost choice", base.extend({ mode: z.enum(["a"]).optional() }), true],
  ["a lost type", base.extend({ to: z.string() }), true],
  ["refusing unknown fields", base.strict(), true],
  ["a new optional field", base.extend({ more: z.string().optional() }), false],
  ["fields made optional", base.partial(), false],
  ["a higher limit", base.extend({ id: z.string().max(11).describe("Reworded.") }), false],
  ["a new choice", base.extend({ mode: z.enum(["a", "b", "c"]).optional() }), false],
  ["a wider type", base.extend({ to: z.union([z.boolean(), z.string(), z.number()]) }), false],
])("%s", (_, schema, breaks) => {
  expect(breakingChanges(surfaceOf(base), surfaceOf(schema)).length > 0).toBe(breaks);
});
