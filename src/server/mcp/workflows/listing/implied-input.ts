import type { JsonObject, Path } from "../../../../basics/json.ts";
import { stepsAndCatchIn } from "../../../../language/actions/catch.ts";
import { namesIn } from "../../../../language/blocks.ts";
import { keySitesOf } from "../../../../language/flow-control.ts";
import { toIndex } from "../../../../language/references/lookup.ts";
import { finalSitesOf, referencesIn, sitesOf } from "../../../../language/references/sites.ts";
import type { Workflow } from "../../../../language/schema/workflow.ts";

const MAX_DEPTH = 8;

/** A schema of what a workflow's `@input` references read. It requires nothing, as a step that reads may be skipped. */
export function impliedInput(workflow: Workflow): JsonObject {
  const sites = [
    ...stepsAndCatchIn(workflow).flatMap(({ step }) => sitesOf(step)),
    ...finalSitesOf(workflow),
    ...keySitesOf(workflow),
  ];
  const paths = referencesIn(sites, namesIn(workflow.steps))
    .filter(({ root, tentative }) => root === "input" && !tentative)
    // What a forEach goes through has items.
    .map(({ path, site, whole }) =>
      site.path.join() === "forEach,ref" && whole && path.length > 0 ? [...path, 0] : path,
    );
  return objectWith(paths.map((path) => path.slice(0, MAX_DEPTH)));
}

function objectWith(paths: Path[]): JsonObject {
  const byKey = Map.groupBy(
    paths.filter(({ length }) => length > 0),
    ([key]) => String(key),
  );
  const properties = [...byKey].map(([key, group]) => [key, valueWith(group.map((path) => path.slice(1)))]);
  return { type: "object", properties: Object.fromEntries(properties) };
}

function valueWith(paths: Path[]): JsonObject {
  // Text, an array and an object may all have a length.
  const telling = paths.filter(([key]) => key !== undefined && key !== "length");
  const items = telling.filter(([key = ""]) => toIndex(key) !== undefined);
  if (items.length > 0) return { type: "array", items: valueWith(items.map((path) => path.slice(1))) };
  return telling.length > 0 ? objectWith(paths) : {};
}
