import type { Tool } from "@modelcontextprotocol/server";
import { isObject, type JsonObject, listOf } from "../../../../basics/json.ts";
import { Refusal } from "../../../../basics/refusal.ts";
import { propertiesOf } from "../../../../language/matching/schema-parts.ts";
import { listNames } from "../../../../language/nearest.ts";
import { anyOf, plainSchema } from "../../plain-schema.ts";

/** Keywords that say nothing of a value's type. */
const NOTES = ["$schema", "$id", "$comment", "title", "description", "additionalProperties"];
/** Claude's API refuses a tool with any other name of an argument. */
const ARGUMENT_NAME = /^[\w.-]{1,64}$/;

/** A workflow's `input_schema` as a tool's. Arguments are always an object, so any other input goes under `input`. */
export function argumentsSchemaOf(schema: JsonObject): Tool["inputSchema"] {
  const plain = plainSchema(schema);
  const listed = describesObject(schema)
    ? asArguments(plain)
    : { properties: { input: plain }, required: "default" in schema ? [] : ["input"] };
  return { type: "object", ...listed } as Tool["inputSchema"];
}

/** The workflow's input, from arguments that fit `argumentsSchemaOf(schema)`. @throws Refusal */
export function inputFrom(args: JsonObject, schema: JsonObject = {}): unknown {
  if (describesObject(schema)) return args;
  if (!("input" in args) && Object.keys(args).length > 0)
    throw new Refusal("invalid", 'This workflow takes its whole input as one argument. Put it under "input".');
  return args.input;
}

function describesObject(schema: JsonObject): boolean {
  if (schema.type !== undefined) return String([schema.type].flat().filter((type) => type !== "null")) === "object";
  return "properties" in schema || "required" in schema || Object.keys(schema).every((key) => NOTES.includes(key));
}

/** Hosts take no alternatives at the top, so their properties are listed together, and the rest is said in words. */
function asArguments(plain: JsonObject): JsonObject {
  const alternatives = alternativesOf(plain);
  const declared = Map.groupBy(
    [plain, ...alternatives].flatMap((part) => Object.entries(propertiesOf(part))),
    ([name]) => name,
  );
  const schemaOf = (name: string): JsonObject => {
    const own = propertiesOf(plain)[name];
    if (isObject(own) && Object.keys(own).length > 0) return own;
    const stated = (declared.get(name) ?? []).map(([, schema]) => schema).filter(isObject);
    return anyOf(stated.filter((schema) => Object.keys(schema).length > 0));
  };
  const needs = alternatives.map((part) => listOf(part.required).map(String));
  const common = needs[0]?.filter((name) => needs.every((names) => names.includes(name))) ?? [];
  const required = [...new Set([...listOf(plain.required).map(String), ...common])];
  const isLegal = (name: string): boolean => ARGUMENT_NAME.test(name);
  const odd = [...declared.keys()].filter((name) => !isLegal(name));
  const choices = new Set(needs.map((names) => names.filter((name) => !required.includes(name)).join(" and ")));
  const description = [
    plain.description,
    choices.size > 1 && !choices.has("") && `Give ${[...choices].join(", or ")}.`,
    odd.length > 0 &&
      `It also takes: ${listNames(odd.map((name) => `"${name}"${required.includes(name) ? " (required)" : ""}`))}.`,
  ].filter(Boolean);
  return {
    ...(description.length > 0 && { description: description.join(" ") }),
    properties: Object.fromEntries([...declared.keys()].filter(isLegal).map((name) => [name, schemaOf(name)])),
    ...(required.some(isLegal) && { required: required.filter(isLegal) }),
    ...("additionalProperties" in plain && odd.length === 0 && { additionalProperties: plain.additionalProperties }),
  };
}

function alternativesOf({ anyOf: alternatives }: JsonObject): JsonObject[] {
  return listOf(alternatives)
    .filter(isObject)
    .flatMap((part) => [...(part.anyOf && !part.properties ? [] : [part]), ...alternativesOf(part)]);
}
