import { deepEqual, isObject, type JsonObject, jsonTypeOf, type Path, shorten } from "../../basics/json.ts";
import { omitsNullAt } from "../json-schema/omit-nulls.ts";
import { listNames, nearest } from "../nearest.ts";
import { parseTemplate, type Reference, type StepNames } from "../references/parse.ts";
import type { Report } from "../validation/report.ts";
import { type Roots, shapeRead } from "./check-paths.ts";
import { describeTypes, type Shape } from "./shape.ts";

/** Who is given the arguments, and what their references can see. */
export interface Receiver {
  /** As a message names it: `the tool "FIND"`. */
  name: string;
  /** Strings become numbers or booleans where the schema asks for that. */
  coerces: boolean;
  names: StepNames;
  roots: Roots;
  report: Report;
}

const FROM_TEXT = ["string", "number", "boolean"];

/** Compares a step's input, or a part of it, with what its receiver expects there. */
export function checkArguments(value: unknown, expected: Shape, path: Path, receiver: Receiver): void {
  if (typeof value === "string") {
    checkText(value, expected, path, receiver);
    return;
  }
  const type = jsonTypeOf(value);
  if (!checkType([type], `Found ${describeTypes([type])}`, expected, path, receiver)) return;
  if (isObject(value)) {
    checkFields(value, expected.as("object"), path, receiver);
  } else if (Array.isArray(value)) {
    const list = expected.as("array");
    for (const [index, item] of value.entries()) {
      const shape = list.at(index);
      if (typeof shape !== "string") checkArguments(item, shape, [...path, index], receiver);
    }
  } else if (value !== null) {
    checkChoice([value], expected, path, receiver);
  }
}

function checkFields(fields: JsonObject, expected: Shape, path: Path, receiver: Receiver): void {
  const { name, report } = receiver;
  const absent = new Set(expected.keys().filter((key) => !Object.hasOwn(fields, key)));
  const mistyped = new Set<string>();
  for (const [key, value] of Object.entries(fields)) {
    if (value === null && receiver.coerces && omitsNullAt(expected, key)) continue;
    const shape = expected.at(key);
    if (typeof shape !== "string") {
      checkArguments(value, shape, [...path, key], receiver);
      continue;
    }
    const meant = report.hint(() => nearest(key, absent));
    if (meant !== undefined) mistyped.add(meant);
    const fix = meant ? `Did you mean "${meant}"?` : `It declares: ${listNames(expected.keys()) || "none"}.`;
    const certain = meant !== undefined || (shape === "impossible" && expected.enforced);
    report[certain ? "error" : "warn"]([...path, key], `"${shorten(key, 60)}" is no argument of ${name}. ${fix}`);
  }
  const missing = expected.required().filter((key) => !Object.hasOwn(fields, key) && !mistyped.has(key));
  if (missing.length === 0) return;
  const list = listNames(missing.map((key) => `"${key}"`));
  report[expected.enforced ? "error" : "warn"](path, `Add ${list}, which ${name} requires here.`);
}

function checkText(text: string, expected: Shape, path: Path, receiver: Receiver): void {
  const parts = parseTemplate(text, receiver.names);
  const [first = ""] = parts;
  const found = `Found the text "${shorten(text, 60)}"`;
  if (parts.length > 1) {
    checkType(receiver.coerces ? FROM_TEXT : ["string"], found, expected, path, receiver);
  } else if (typeof first !== "string") {
    checkReference(first, expected, path, receiver);
  } else {
    const readings = receiver.coerces ? readingsOf(first) : [first];
    const types = readings.map((reading) => typeof reading);
    if (checkType(types, found, expected, path, receiver)) checkChoice(readings, expected, path, receiver);
  }
}

function readingsOf(text: string): unknown[] {
  if (text === "true" || text === "false") return [text, text === "true"];
  return /^-?\d/.test(text) && Number.isFinite(Number(text)) ? [text, Number(text)] : [text];
}

function checkReference(reference: Reference, expected: Shape, path: Path, receiver: Receiver): void {
  const read = shapeRead(reference, receiver.roots);
  if (!read) return;
  const types = read.types().flatMap((type) => (type === "string" && receiver.coerces ? FROM_TEXT : type));
  const found = `"${shorten(reference.source, 200)}" is ${describeTypes(read.types())}`;
  checkType(types, found, expected, path, receiver, read.enforced);
}

/** Answers whether any of `types` fits. */
function checkType(types: string[], found: string, expected: Shape, path: Path, to: Receiver, sure = true): boolean {
  const wanted = expected.types();
  if (types.some((type) => wanted.includes(type))) return true;
  const message = `${found}, but ${to.name} expects ${describeTypes(wanted)}.`;
  to.report[sure && expected.enforced ? "error" : "warn"](path, message);
  return false;
}

function checkChoice(readings: unknown[], expected: Shape, path: Path, { name, report }: Receiver): void {
  const allowed = expected.values();
  if (!allowed || allowed.some((choice) => readings.some((reading) => deepEqual(choice, reading)))) return;
  const choices = listNames(allowed.map((choice) => JSON.stringify(choice)));
  const message = `Found ${shorten(JSON.stringify(readings[0]), 60)}, but ${name} expects one of: ${choices}.`;
  report[expected.enforced ? "error" : "warn"](path, message);
}
