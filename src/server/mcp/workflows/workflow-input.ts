import type { Tool } from "@modelcontextprotocol/server";
import { isObject, type JsonObject } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";

type InputSchema = Tool["inputSchema"];

/** Keywords that say nothing of a value's type. */
const NOTES = ["$schema", "$id", "$comment", "title", "description", "additionalProperties"];

/** A workflow's `input_schema` as a tool's. Arguments are always an object, so any other input goes under `input`. */
export function argumentsSchemaOf(schema: JsonObject = {}): InputSchema {
  if (describesObject(schema)) {
    const properties = Object.entries(isObject(schema.properties) ? schema.properties : {});
    return { ...schema, type: "object", properties: Object.fromEntries(properties.map(spelledOut)) } as InputSchema;
  }
  const { $schema, $id: _, ...input } = schema;
  const wrapped = { $schema, type: "object", properties: { input }, required: "default" in input ? [] : ["input"] };
  return JSON.parse(JSON.stringify(wrapped), (key, value) =>
    key === "$ref" && typeof value === "string" ? value.replace(/^#(?=\/|$)/, "#/properties/input") : value,
  );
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

/** A 2025 client rejects the whole list of tools if one property's schema is a boolean. */
function spelledOut([name, schema]: [string, unknown]): [string, unknown] {
  if (typeof schema !== "boolean") return [name, schema];
  return [name, schema ? {} : { not: {} }];
}
