/** Checks the references to `@ctx.errors.STEP`, and to the `@ctx.error` of a `catch`. */
import { type Path, shorten } from "../../basics/json.ts";
import { CATCH_NAME, stepsAndCatchIn } from "../actions/catch.ts";
import { namesIn, type PlacedStep, stepsIn } from "../blocks.ts";
import { suggest } from "../nearest.ts";
import { stepOfError } from "../references/errors.ts";
import { type PlacedMention, referencesIn, type Site, sitesOf } from "../references/sites.ts";
import type { Step } from "../schema/step.ts";
import type { Workflow } from "../schema/workflow.ts";
import type { Report } from "./report.ts";

/** What holds a reference: a step, the catch, or with no step the workflow's `output`. */
interface Reader {
  step?: Step;
  path: Path;
  blocks: readonly Step[];
  sites: Site[];
}

export function checkErrorReferences(workflow: Pick<Workflow, "steps" | "catch" | "output">, report: Report): void {
  const names = namesIn(workflow.steps);
  const sources = new Map(stepsIn(workflow.steps).map((placed) => [placed.step.name, placed]));
  const readers: Reader[] = [
    ...stepsAndCatchIn(workflow).map((placed) => ({ ...placed, sites: sitesOf(placed.step) })),
    { path: [], blocks: [], sites: [{ path: ["output"], value: workflow.output }] },
  ];
  for (const reader of readers) {
    for (const mention of referencesIn(reader.sites, names)) {
      const [key] = mention.path;
      if (mention.root !== "ctx" || mention.tentative || (key !== "error" && key !== "errors")) continue;
      const place = [...reader.path, ...mention.place];
      const found = `"${shorten(mention.source, 200)}"`;
      const name = stepOfError(mention);
      const source = name === undefined ? undefined : sources.get(name);
      if (key === "errors" && !source) {
        const hint = name && report.hint(() => suggest(name, [...sources.keys()], "steps"));
        report.error(place, `${found} names no step. ${hint ?? 'Write "@ctx.errors.STEP".'}`);
        continue;
      }
      const fault = source ? faultOfStepError(mention, reader, source) : faultOfFailure(mention, reader);
      if (fault) report.error(place, `${found} ${fault}`);
      else if (source && isAlwaysNull(mention, reader, source.step)) {
        const fix = `Give "${name}" "config": {"onError": "continue"}, or read it in the workflow's catch.`;
        report.warn(place, `${found} is always null here, since nothing goes on after "${name}" fails. ${fix}`);
      }
    }
  }
}

function faultOfFailure({ path: [, key] }: PlacedMention, { step }: Reader): string | undefined {
  if (step?.name !== CATCH_NAME)
    return `has a value only in the workflow's catch. For the error of a step, write "@ctx.errors.STEP".`;
  return faultOfKey(key, ["step", "message"]);
}

function faultOfStepError({ path, site }: PlacedMention, reader: Reader, source: PlacedStep): string | undefined {
  const block = source.blocks.find((it) => !reader.blocks.includes(it) && !(site.seesInnerSteps && it === reader.step));
  if (block) return `reads a step inside the block "${block.name}". From outside it, read "@ctx.errors.${block.name}".`;
  const [, , key, index, itemKey] = path;
  if (key === "items" && !source.step.forEach)
    return `reads "items", which only a step with forEach has. Read "message".`;
  if (key === "items" && index !== "length") return faultOfKey(itemKey, ["index", "item", "message"]);
  return faultOfKey(key, source.step.forEach ? ["message", "items"] : ["message"]);
}

function faultOfKey(key: string | number | undefined, keys: string[]): string | undefined {
  if (key === undefined || keys.includes(String(key))) return undefined;
  return `reads "${shorten(String(key), 60)}", which an error does not have. ${suggest(String(key), keys, "keys")}`;
}

/** A catch or an undo runs after a failure. Anything else sees only the failures that are passed over. */
function isAlwaysNull({ place }: PlacedMention, { step }: Reader, { config, forEach }: Step): boolean {
  if (step?.name === CATCH_NAME || place[0] === "compensate") return false;
  return (config?.onError ?? (forEach ? "continue" : "fail")) === "fail";
}
