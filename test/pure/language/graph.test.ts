import fc from "fast-check";
import { expect, test } from "vitest";
import { findCycles } from "../../../src/language/graph.ts";
import {
  buildDependencyEdges,
  computeStepLevels,
  groupStepsByLevel,
  type Step,
  validateNoCycles,
} from "../../../src/language/index.ts";

const NODES = [0, 1, 2, 3, 4, 5, 6];
const edgeLists = fc.array(fc.tuple(fc.constantFrom(...NODES), fc.constantFrom(...NODES)), { maxLength: 12 });
const settings = { seed: 1, numRuns: 500 };

function stepsOf(edges: [number, number][]): Step[] {
  return NODES.map((node) => {
    const [first, ...rest] = edges.filter(([, to]) => to === node).map(([from]) => `s${from}`);
    return { name: `s${node}`, action: { toolName: "T" }, input: { a: first ? `@${first}.x` : 1 }, dependsOn: rest };
  });
}

test("input, message, forEach, bail and dependsOn make edges; code and a step's own bail do not", () => {
  const steps: Step[] = [
    { name: "a", action: { code: "// @b" }, bail: { ref: "@a.done" } },
    { name: "b", action: { signalName: "s", message: "See @a" } },
    { name: "c", action: { toolName: "T" }, forEach: { ref: "@a" }, input: { to: "bob@b.com" } },
    {
      name: "d",
      action: { toolName: "T" },
      input: { deep: [{ x: "@c" }] },
      bail: { ref: "@d", eq: "@b" },
      dependsOn: ["a"],
    },
  ];
  expect(buildDependencyEdges(steps).map((edge) => edge.join(""))).toEqual(["ab", "ac", "cd", "bd", "ad"]);
  expect(groupStepsByLevel(steps).map((group) => group.map(({ name }) => name))).toEqual([["a"], ["b", "c"], ["d"]]);
});

test("each level is one more than that of the furthest dependency", () => {
  const property = fc.property(edgeLists, (all) => {
    const edges = all.filter(([from, to]) => from > to);
    const levels = computeStepLevels(stepsOf(edges));
    for (const node of NODES) {
      const before = edges.filter(([, to]) => to === node).map(([from]) => Number(levels.get(`s${from}`)));
      expect(levels.get(`s${node}`)).toBe(Math.max(-1, ...before) + 1);
    }
  });
  fc.assert(property, settings);
});

test("a cycle is found exactly when there is one, and follows real edges", () => {
  const property = fc.property(edgeLists, (edges) => {
    // Peeling off the edges that start at a root leaves some only if there is a cycle.
    const peel = (left: typeof edges) => left.filter(([from]) => left.some(([, to]) => to === from));
    const steps = stepsOf(edges);
    expect(validateNoCycles(steps).isValid).toBe(NODES.reduce(peel, edges).length === 0);
    for (const cycle of findCycles(steps)) {
      expect(cycle.at(-1)).toBe(cycle[0]);
      for (const [at, from] of cycle.slice(1).entries())
        expect(buildDependencyEdges(steps)).toContainEqual([from, cycle[at]]);
    }
  });
  fc.assert(property, settings);
});
