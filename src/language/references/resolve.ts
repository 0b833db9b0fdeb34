import { formatBytes } from "../../basics/bytes.ts";
import { isObject } from "../../basics/json.ts";
import { LIMITS, serialize, tooLarge } from "../limits.ts";
import { ValueError } from "../value-error.ts";
import type { Lookup } from "./lookup.ts";
import { parseTemplate, type Reference, type StepNames } from "./parse.ts";

/** What references can see from one place in a running workflow. */
export interface Scope {
  steps: StepNames;
  read(reference: Reference): Lookup;
  /** Whether `input_schema` declares what the reference reads as optional. */
  isOptional(reference: Reference): boolean;
  warn(message: string): void;
}

/**
 * Replaces the references in a value. A string that is one reference keeps the type of what it reads, and is
 * `undefined` if that is missing. What is read is never scanned again.
 *
 * @throws ValueError if a reference inside text is missing, or the text grows past the limit.
 */
export function resolve(template: unknown, scope: Scope): unknown {
  let textLength = 0;

  const visit = (value: unknown): unknown => {
    if (typeof value === "string") return value.includes("@") ? visitString(value) : value;
    if (Array.isArray(value)) return value.map((item) => visit(item) ?? null);
    if (!isObject(value)) return value;
    const entries = Object.entries(value).map(([key, item]) => [key, visit(item)] as const);
    return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
  };

  const visitString = (text: string): unknown => {
    const parts = parseTemplate(text, scope.steps);
    const [first] = parts;
    if (parts.length === 1 && typeof first === "object") return readWhole(first, scope);
    const rendered = join(parts, scope, textLength);
    textLength += rendered.length;
    return rendered;
  };

  return visit(template);
}

/** Resolves a string as text, even when it is one reference. */
export function resolveText(template: string, scope: Scope): string {
  return join(parseTemplate(template, scope.steps), scope, 0);
}

/** A stretch of resolved text: the author's own, or a value that was read and must not be taken for syntax. */
export interface Segment {
  text: string;
  isValue: boolean;
}

/** Resolves a string as text, keeping apart what the author wrote and what references put into it. */
export function resolveSegments(template: string, scope: Scope): Segment[] {
  return toSegments(parseTemplate(template, scope.steps), scope, 0);
}

function join(parts: (string | Reference)[], scope: Scope, lengthBefore: number): string {
  return toSegments(parts, scope, lengthBefore)
    .map(({ text }) => text)
    .join("");
}

function toSegments(parts: (string | Reference)[], scope: Scope, lengthBefore: number): Segment[] {
  let length = lengthBefore;
  return parts.map((part) => {
    const value = typeof part === "string" ? undefined : readAsText(part, scope);
    const text = value ?? (typeof part === "string" ? part : part.source);
    length += text.length;
    if (length > LIMITS.valueBytes) throw tooLarge("The text made from references", `over ${formatBytes(length)}`);
    return { text, isValue: value !== undefined };
  });
}

function readWhole(reference: Reference, scope: Scope): unknown {
  const found = scope.read(reference);
  if ("value" in found) return found.value;
  scope.warn(`"${reference.source}" has no value: ${found.missing}.`);
  return undefined;
}

/** Gives `undefined` for what turns out to be no reference. */
function readAsText(reference: Reference, scope: Scope): string | undefined {
  const found = scope.read(reference);
  if ("value" in found) {
    if (found.value === null) return "";
    return typeof found.value === "string" ? found.value : serialize(found.value, `"${reference.source}"`);
  }
  if (scope.isOptional(reference)) return "";
  if (reference.tentative) return undefined;
  throw new ValueError(`"${reference.source}" has no value: ${found.missing}.`);
}
