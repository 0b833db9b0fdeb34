import { toIndex } from "./references/lookup.ts";
import { referencesIn, sitesOf } from "./references/sites.ts";
import type { Workflow } from "./schema/workflow.ts";

const READS_FIRST_BLOCK = /\[0\]\s*[?!]?\.text\b/;

/**
 * The tool steps that are read the way Mesh workflows read text, as `[0].text` of the content blocks.
 * Unless they say otherwise with `result`, they go on giving those blocks.
 */
export function stepsReadAsContent({ steps, output }: Pick<Workflow, "steps" | "output">): Set<string> {
  const candidates = new Map(
    steps.flatMap((step) => ("toolName" in step.action && !step.action.result ? [[step.name, step] as const] : [])),
  );
  const found = new Set<string>();
  if (candidates.size === 0) return found;

  for (const { name, action } of [...candidates.values()]) {
    if (!("toolName" in action) || !action.transformCode) continue;
    if (READS_FIRST_BLOCK.test(action.transformCode)) found.add(name);
    // Other steps see what the transform made, not the result.
    candidates.delete(name);
  }

  const names = new Set(steps.map((step) => step.name));
  const readers = [
    ...steps.map((step) => ({ sites: sitesOf(step), code: "code" in step.action ? step.action.code : "" })),
    { sites: [{ path: [], value: output }], code: "" },
  ];
  for (const { sites, code } of readers) {
    for (const { root, path } of referencesIn(sites, names)) {
      const source = candidates.get(root);
      if (!source) continue;
      const [block, field] = source.forEach ? path.slice(1) : path;
      const readsBlock = block === undefined ? READS_FIRST_BLOCK.test(code) : toIndex(block) === 0 && field === "text";
      if (readsBlock) found.add(root);
    }
  }
  return found;
}
