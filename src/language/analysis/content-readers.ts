import { stepsAndCatchIn } from "../actions/catch.ts";
import { codeOf, definitionOf } from "../actions/registry.ts";
import { allSteps, namesIn } from "../blocks.ts";
import { gathersOutputs, pathInList } from "../iteration.ts";
import { toIndex } from "../references/lookup.ts";
import { type Reference, wholeReference } from "../references/parse.ts";
import { finalSitesOf, referencesIn, sitesOf } from "../references/sites.ts";
import type { Step } from "../schema/step.ts";
import type { Workflow } from "../schema/workflow.ts";

const READS_FIRST_BLOCK = /\[0\]\s*[?!]?\.text\b/;

/**
 * The tool steps that are read the way Mesh workflows read text, as `[0].text` of the content blocks.
 * Unless they say otherwise with `result`, they go on giving those blocks.
 */
export function stepsReadAsContent(workflow: Pick<Workflow, "steps" | "output" | "state" | "catch">): Set<string> {
  const { steps } = workflow;
  const candidates = new Map(
    allSteps(steps)
      .filter(({ action }) => definitionOf(action).mayGiveContent?.(action))
      .map((step) => [step.name, step]),
  );
  const found = new Set<string>();
  if (candidates.size === 0) return found;

  for (const { name, action } of [...candidates.values()]) {
    const transformCode = definitionOf(action).transformCode?.(action);
    if (!transformCode) continue;
    if (READS_FIRST_BLOCK.test(transformCode)) found.add(name);
    // Other steps see what the transform made, not the result.
    candidates.delete(name);
  }

  const names = namesIn(steps);
  const note = ({ root, path }: Pick<Reference, "root" | "path">, code = ""): void => {
    const source = candidates.get(root);
    if (!source) return;
    const [block, field] = gathersOutputs(source) ? path.slice(1) : path;
    if (block === undefined ? READS_FIRST_BLOCK.test(code) : toIndex(block) === 0 && field === "text") found.add(root);
  };

  // When a step iterates over the output of a forEach step, its item is one of that step's results.
  const behindItem = (reference: Reference, around: Step[]): Pick<Reference, "root" | "path"> => {
    const { root, path } = reference;
    const owner = around.findLast(({ forEach }) => forEach && (root === "item" || root === forEach.as));
    const list = wholeReference(owner?.forEach?.ref ?? "", names);
    const listed = list?.path.length === 0 ? candidates.get(list.root) : undefined;
    return owner && listed && gathersOutputs(listed)
      ? { root: listed.name, path: pathInList(owner, 0, path) }
      : reference;
  };

  for (const { step, blocks } of stepsAndCatchIn(workflow)) {
    const code = codeOf(step.action);
    for (const reference of referencesIn(sitesOf(step), names)) note(behindItem(reference, [...blocks, step]), code);
  }
  for (const reference of referencesIn(finalSitesOf(workflow), names)) note(reference);
  return found;
}
