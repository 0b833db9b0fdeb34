/** Generated workflows, a world to run them in, and a sequential interpreter that says what they should give. */
import fc from "fast-check";
import type { Effect } from "../../../src/engine/events.ts";
import { code, tool, transformed } from "./steps.ts";
import type { World } from "./world.ts";

const KINDS = { tool, transformed, code };
export const INPUT = { items: [10, 20, 30] };

/** A step. Its links are numbers that pick among the steps before it. */
const nodes = fc.record({
  kind: fc.constantFrom<keyof typeof KINDS>("tool", "transformed", "code"),
  reads: fc.array(fc.record({ link: fc.nat(9), firstItem: fc.boolean() }), { maxLength: 2 }),
  each: fc.option(fc.record({ link: fc.nat(9), concurrency: fc.integer({ min: 1, max: 3 }) })),
  maxAttempts: fc.integer({ min: 1, max: 3 }),
  /** The iteration that always fails. A plain step counts as iteration 0. */
  failsAt: fc.nat(5),
});

export const graphs = fc.array(nodes, { minLength: 1, maxLength: 7 });
export type Graph = typeof graphs extends fc.Arbitrary<infer Value> ? Value : never;

function linksOf(graph: Graph, at: number): { list: number | undefined; reads: { from: number; part: boolean }[] } {
  const { each, reads = [] } = graph[at] ?? {};
  const lists = graph.slice(0, at).flatMap((node, index) => (node.each ? [index] : []));
  return {
    list: lists[(each?.link ?? 0) % (lists.length + 1)],
    reads: (at === 0 ? [] : reads).map(({ link, firstItem }) => ({
      from: link % at,
      part: firstItem && lists.includes(link % at),
    })),
  };
}

export function workflowOf(graph: Graph): object {
  const steps = graph.map(({ kind, each, maxAttempts }, at) => {
    const { list, reads } = linksOf(graph, at);
    const seen = reads.map(({ from, part }) => `@s${from}${part ? ".0" : ""}`);
    const ref = list === undefined ? "@input.items" : `@s${list}`;
    return KINDS[kind](`s${at}`, {
      input: { at, index: each ? "@index" : 0, seen: each ? [...seen, "@item"] : seen },
      config: { maxAttempts, onError: "continue" },
      ...(each && { forEach: { ref, concurrency: each.concurrency } }),
    });
  });
  return { steps, output: { all: graph.map((_, at) => `@s${at}`) } };
}

export function mended(graph: Graph): Graph {
  return graph.map((node) => ({ ...node, failsAt: -1 }));
}

function answerTo(at: number, seen: unknown[]): string {
  return `s${at}(${seen.map(String).join(" ")})`;
}

export function worldOf(graph: Graph, effect: Effect): World {
  return {
    effect,
    answer({ input }) {
      if (typeof input === "string") return { value: `<${input}>` };
      const { at, index, seen } = input as { at: number; index: number; seen: unknown[] };
      return graph[at]?.failsAt === index ? { error: "down" } : { value: answerTo(at, seen) };
    },
  };
}

export function interpret(graph: Graph): { all: unknown[] } {
  const all: unknown[] = [];
  for (const [at, { kind, each, failsAt }] of graph.entries()) {
    const { list, reads } = linksOf(graph, at);
    const seen = reads.map(({ from, part }) => (part ? (all[from] as unknown[])[0] : all[from]));
    const perform = (index: number, values: unknown[]): unknown => {
      if (index === failsAt) return null;
      return kind === "transformed" ? `<${answerTo(at, values)}>` : answerTo(at, values);
    };
    const items = list === undefined ? INPUT.items : (all[list] as unknown[]);
    all.push(each ? items.map((item, index) => perform(index, [...seen, item])) : perform(0, seen));
  }
  return { all };
}
