import { z } from "zod";
import { describeType, isObject, type JsonObject, type Path, shorten } from "../../basics/json.ts";
import { listNames, nearest } from "../nearest.ts";
import { comparisonSchema } from "../schema/condition.ts";
import { keyOf } from "../schema/one-of.ts";
import { isAddedField } from "../version-1.ts";
import type { Report } from "./report.ts";

const NOTE = /^(description|title|label|message|reason|note|\$?comment|x-.*|_.*)$/i;

/** Sees each unknown field that is neither a typo nor a note, and says whether it has reported the field itself. */
type OnUnknown = (path: Path, value: unknown) => boolean;

/**
 * Checks a value against one of our zod schemas, field by field, so that a union is judged by the member that
 * the author meant and an unknown field is compared with the fields of its own object.
 *
 * Returns the parts that are sound, for the later checks to go on with; `undefined` if nothing is.
 */
export function checkShape(
  schema: z.core.$ZodType,
  value: unknown,
  path: Path,
  report: Report,
  onUnknown?: OnUnknown,
): unknown {
  if (schema instanceof z.ZodOptional) {
    return value === undefined ? value : checkShape(schema.unwrap(), value, path, report, onUnknown);
  }
  if (schema instanceof z.ZodLazy) return checkShape(schema.unwrap(), value, path, report, onUnknown);
  if (schema instanceof z.ZodObject && isObject(value)) return checkObject(schema, value, path, report, onUnknown);
  if (schema instanceof z.ZodArray && Array.isArray(value)) {
    return value.map((item, index) => checkShape(schema.element, item, [...path, index], report, onUnknown));
  }
  if (schema instanceof z.ZodUnion && isObject(value)) {
    const meant = membersMeant(schema, value);
    if (meant.length > 1) {
      report.error(path, `Found ${meant.map(([key]) => `"${key}"`).join(" and ")} together. Keep one of them.`);
      return undefined;
    }
    if (meant[0]) return checkObject(meant[0][1], value, path, report, onUnknown);
  }

  const [issue] = z.safeParse(schema, value).error?.issues ?? [];
  if (!issue) return value;
  const fields = schema instanceof z.ZodObject ? ` Its fields are: ${listNames(Object.keys(schema.shape))}.` : "";
  report.error(path, `${describeFound(value)} ${describeExpected(issue)}${fields}`);
  return undefined;
}

function checkObject(
  schema: z.ZodObject,
  value: JsonObject,
  path: Path,
  report: Report,
  onUnknown?: OnUnknown,
): JsonObject | undefined {
  const fields = Object.keys(schema.shape);
  const mistyped = new Set<string>();
  for (const key of Object.keys(value)) {
    if (Object.hasOwn(schema.shape, key)) continue;
    const meant = nearest(key, fields);
    if (meant === undefined && schema === comparisonSchema && !NOTE.test(key)) {
      // Without its operator a condition would still be tested, and let through what it was meant to stop.
      report.error([...path, key], `"${shorten(key, 60)}" is no operator. Use one of: ${listNames(fields.slice(1))}.`);
    } else if (meant === undefined) {
      if (!NOTE.test(key) && onUnknown?.([...path, key], value[key])) continue;
      const home = fields.find((field) =>
        objectsIn(schema.shape[field]).some(({ shape }) => Object.hasOwn(shape, key)),
      );
      const fix = home ? `Move it into "${home}".` : `The fields here are: ${listNames(fields)}.`;
      report.warn([...path, key], `"${shorten(key, 60)}" is ignored. ${fix}`);
    } else if (isAddedField(path, fields, meant)) {
      // Version 1 took a workflow with this field, so a new field that resembles it must not make it an error.
      if (!onUnknown?.([...path, key], value[key]))
        report.warn([...path, key], `"${key}" is ignored. Did you mean "${meant}"?`);
    } else {
      report.error([...path, key], `"${key}" is no field. Did you mean "${meant}"?`);
      mistyped.add(meant);
    }
  }

  const sound: JsonObject = {};
  for (const [field, part] of Object.entries(schema.shape)) {
    if (value[field] === undefined && mistyped.has(field)) continue;
    const checked = checkShape(part, value[field], [...path, field], report, onUnknown);
    if (checked !== undefined) sound[field] = checked;
  }
  return sound;
}

/** The members of a union whose first field the value has, or else the one whose first field it misspells. */
function membersMeant(union: z.ZodUnion, value: JsonObject): [string, z.ZodObject][] {
  const members = objectsIn(union).map((member): [string, z.ZodObject] => [keyOf(member), member]);
  const exact = members.filter(([key]) => Object.hasOwn(value, key));
  if (exact.length > 0) return exact;
  return members.filter(([key]) => nearest(key, Object.keys(value)) !== undefined).slice(0, 1);
}

function objectsIn(schema: z.core.$ZodType): z.ZodObject[] {
  if (schema instanceof z.ZodOptional) return objectsIn(schema.unwrap());
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(objectsIn);
  return schema instanceof z.ZodObject ? [schema] : [];
}

function describeFound(value: unknown): string {
  if (value === undefined) return "This field is required.";
  return `Found ${typeof value === "object" ? describeType(value) : shorten(JSON.stringify(value), 60)}.`;
}

const TYPE_NAMES: Record<string, string> = {
  record: "an object",
  object: "an object",
  array: "an array",
  int: "a whole number",
};

function describeExpected(issue: z.core.$ZodIssue): string {
  if (issue.code === "invalid_type") return `Expected ${TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`}.`;
  if (issue.code === "invalid_value")
    return `Expected ${issue.values.map((value) => JSON.stringify(value)).join(" or ")}.`;
  if (issue.code === "too_small" && issue.origin === "number") {
    return `Expected ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}.`;
  }
  if (issue.code === "too_small" && issue.minimum === 1) return "It cannot be empty.";
  return issue.message.replace(/\.?$/, ".");
}
