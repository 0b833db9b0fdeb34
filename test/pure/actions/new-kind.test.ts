/** A kind of action that exists only here, and is added through the two registries alone. */
import { expect, test, vi } from "vitest";
import { performerOf } from "../../../src/actions/performer-of.ts";
import { labelOf } from "../../../src/language/actions/registry.ts";
import { whyNotAllowed } from "../../../src/language/allowed-tools.ts";
import { analyzeWorkflow } from "../../../src/language/analysis/analyze.ts";
import { buildDependencyEdges, formatProblem, validateWorkflow } from "../../../src/language/index.ts";
import { reviewWorkflow } from "../../../src/language/review/review.ts";
import { Report } from "../../../src/language/validation/report.ts";
import { examineWorkflow } from "../../../src/language/validation/workflow.ts";
import { Rig } from "../../support/engine/rig.ts";

vi.mock("../../../src/actions/definitions.ts", async (importOriginal) => {
  const { z } = await import("zod");
  const { exactly, trimmedOutput } = await import("../../../src/language/analysis/known-schema.ts");
  const { oneOf } = await import("../../../src/language/schema/one-of.ts");
  const { stepSchemaOf } = await import("../../../src/language/schema/step-fields.ts");
  const original = await importOriginal();
  const shout = {
    schemas: [z.strictObject({ shout: z.string(), times: z.int().optional() })],
    runs: "call",
    takesSecrets: false,
    templateFields: ["shout"],
    label: ({ shout }) => ({ kind: "shout", icon: "radio", subject: shout }),
    allowListEntries: () => [":shout"],
    risk: () => "destructive",
    output: (_, { outputSchema }) => trimmedOutput(outputSchema, exactly({ echo: { type: "string" } })),
    validate({ times }, { error }) {
      if (times === 0) error(["action", "times"], "Shout at least once.");
    },
  };
  const DEFINITIONS = { ...original.DEFINITIONS, shout };
  // The registry's file derives these two from it.
  const actionSchema = oneOf(DEFINITIONS);
  return { ...original, DEFINITIONS, actionSchema, stepSchema: stepSchemaOf(actionSchema, original.subtaskSchema) };
});

vi.mock("../../../src/actions/performers.ts", async (importOriginal) => {
  const shout = {
    async perform({ times = 1 }, { segments }) {
      const text = segments.map((segment) => segment.text).join("");
      return { echo: text.toUpperCase().repeat(times) };
    },
  };
  return { PERFORMERS: { ...(await importOriginal()).PERFORMERS, shout } };
});

const steps = [
  { name: "first", action: { shout: "hi @input.name!" } },
  { name: "second", action: { shout: "@first.echo", times: 2 } },
];

function errorsOf(action: object): string[] {
  return validateWorkflow({ title: "Test", steps: [{ name: "a", action }] }).errors.map(formatProblem);
}

test("is validated by its schema, its own rules and its rule on secrets", () => {
  expect(errorsOf({ shout: "hi" })).toEqual([]);
  expect(errorsOf({ shout: "hi", tims: 2 })).toEqual([expect.stringContaining('Did you mean "times"?')]);
  expect(errorsOf({ shout: "hi", times: 0 })).toEqual(["steps[0].action.times: Shout at least once."]);
  expect(errorsOf({ shout: "@secrets.KEY" })).toEqual([expect.stringContaining("would be shown or stored")]);
  expect(errorsOf({})).toEqual([expect.stringContaining(", shout.")]);
});

test("has its place in the graph, the review and a key's list of tools", () => {
  expect(buildDependencyEdges(steps)).toEqual([["first", "second"]]);
  expect(labelOf(steps[1].action)).toEqual({ kind: "shout", icon: "radio", subject: "@first.echo" });
  expect(reviewWorkflow({ steps }, new Map()).summary.destructive_steps).toBe(2);
  expect(whyNotAllowed({ steps }, [":http"])).toContain('uses ":shout"');
  expect(whyNotAllowed({ steps }, [":shout"])).toBeUndefined();
});

test("has references into its output checked", () => {
  const report = new Report();
  analyzeWorkflow(examineWorkflow({ title: "Test", steps, output: "@second.ecoh" }, report), new Map(), report);
  expect(report.errors.map(formatProblem)).toEqual([expect.stringContaining('Did you mean "echo"?')]);
});

test("is run by the engine, with its template resolved", async () => {
  const rig = new Rig({ steps, output: "@second.echo" }, { input: { name: "Ada" } });
  for (const { name } of steps) {
    const work = rig.begin(name);
    rig.finish(name, { value: await performerOf(work.action).perform(work.action, work, {}) });
  }
  expect(rig.execution.status).toBe("success");
  expect(rig.output).toBe("HI ADA!HI ADA!");
});
