import { type Path, shorten } from "../../basics/json.ts";
import { actionCallsOf } from "../actions/action-calls.ts";
import { stepsAndCatchIn } from "../actions/catch.ts";
import { allSteps, namesIn } from "../blocks.ts";
import { keySitesOf } from "../flow-control.ts";
import { wholeReference } from "../references/parse.ts";
import { finalSitesOf, referencesIn, type Site, sitesOf } from "../references/sites.ts";
import type { Step } from "../schema/step.ts";
import type { Report } from "../validation/report.ts";
import type { SoundWorkflow } from "../validation/workflow.ts";
import { checkArguments } from "./check-arguments.ts";
import { checkPath, type Roots, shapeRead } from "./check-paths.ts";
import { CONTEXT_SHAPE } from "./context-shape.ts";
import type { KnownSchema } from "./known-schema.ts";
import { describeTypes, Shape } from "./shape.ts";
import { inputSchemaOf, type StepSchemas, type Tools, toolKey } from "./step-schemas.ts";

const ANYTHING = new Shape({}, true);

/** Checks what each step reads and is given against the schemas that are known. */
export function checkDataFlow(
  workflow: SoundWorkflow,
  schemas: ReadonlyMap<Step, StepSchemas>,
  tools: Tools,
  report: Report,
): void {
  const names = namesIn(workflow.steps);
  const outputs = new Map(allSteps(workflow.steps).map((step) => [step.name, shapeOf(schemas.get(step)?.output)]));
  const input = new Shape(workflow.input_schema ?? {}, true);
  const outermost: Roots = (root) => (root === "input" ? input : root === "ctx" ? CONTEXT_SHAPE : outputs.get(root));
  const rootsInside = new Map<Step | undefined, Roots>();

  const checkSite = (site: Site, roots: Roots, path: Path): void => {
    for (const reference of referencesIn([site], names)) {
      // The keys of `@ctx` are checked on saving.
      if (!reference.tentative && reference.root !== "ctx")
        checkPath(reference, roots, [...path, ...reference.place], report);
    }
  };

  for (const { step, path, blocks } of stepsAndCatchIn(workflow)) {
    const shared = rootsInside.get(blocks.at(-1)) ?? outermost;
    const known = schemas.get(step);
    const list = wholeReference(step.forEach?.ref ?? "", names);
    const listShape = list && shapeRead(list, shared);
    if (list && listShape && !listShape.types().includes("array")) {
      const message = `"${shorten(list.source, 200)}" is ${describeTypes(listShape.types())}. Refer to an array.`;
      report[listShape.enforced ? "error" : "warn"]([...path, "forEach", "ref"], message);
    }

    const item = step.forEach?.batch === undefined ? listShape?.item() : (listShape ?? ANYTHING).item().inArray();
    const result = shapeOf(known?.result);
    const itemNames = step.forEach ? ["item", step.forEach.as] : [];
    const inIteration: Roots = (root) => (itemNames.includes(root) ? item : root === step.name ? result : shared(root));
    rootsInside.set(step, inIteration);
    // `onceBy` reads one item, also of a batch.
    const inKey: Roots = (root) => (itemNames.includes(root) ? listShape?.item() : shared(root));
    for (const site of sitesOf(step))
      checkSite(site, site.path[1] === "onceBy" ? inKey : site.perIteration ? inIteration : shared, path);

    for (const { path: place, actionCall } of actionCallsOf(step)) {
      const expected =
        actionCall === step && known ? known.input : inputSchemaOf(actionCall, tools.get(toolKey(step, place)));
      if (!expected) continue;
      const receiver = {
        name: expected.receiver,
        coerces: expected.coerces,
        names,
        roots: inIteration,
        report,
      };
      const shape = new Shape(expected.schema, expected.enforced);
      checkArguments(actionCall.input ?? {}, shape, [...path, ...place, "input"], receiver);
    }
  }
  for (const site of [...keySitesOf(workflow), ...finalSitesOf(workflow)]) checkSite(site, outermost, []);
}

function shapeOf(known: KnownSchema | undefined): Shape | undefined {
  return known && new Shape(known.schema, known.enforced);
}
