import { isObject, type JsonObject, type Path } from "../../basics/json.ts";
import type { ActionCall } from "../action-calls.ts";
import { propertiesOf } from "../matching/schema-parts.ts";
import { payloadSchemaOf } from "../payloads.ts";
import type { Annotated } from "../review/risk.ts";
import { isModel } from "../schema/action.ts";
import type { Step } from "../schema/step.ts";
import { declaredTypes } from "./declared-types.ts";

/** As much of an MCP tool as the checks need. */
export interface ToolDescription {
  inputSchema?: JsonObject;
  outputSchema?: JsonObject;
  annotations?: Annotated["annotations"];
}

/** The tools that a workflow calls, each under its `toolKey`. Offline there are none. */
export type Tools = ReadonlyMap<string, ToolDescription>;

/** A step's own tool is filed under its name, and an errand's as "pay compensate", which is no step's name. */
export function toolKey({ name }: Step, callPath: Path): string {
  return [name, ...callPath].join(" ");
}

export interface KnownSchema {
  schema: JsonObject;
  /** False for `Input` and `Output`, which a run does not look at. */
  enforced: boolean;
}

export interface StepSchemas {
  input?: KnownSchema;
  /** What one run of the action gives. */
  result?: KnownSchema;
  /** What other steps read: under `forEach`, an array of results. */
  output?: KnownSchema;
}

const CONTENT_BLOCKS = { type: "array", items: { type: "object" } };
const LIST = { type: "array" };
const HTTP_REPLY = exactly({ status: { type: "number" }, headers: { type: "object" }, body: {} });
const SHELL_RESULT = exactly({ stdout: { type: "string" }, stderr: { type: "string" }, exitCode: { type: "number" } });

/** What is known of a step's input and output before a run. */
export function schemasOf(step: Step, tool: ToolDescription | undefined, readAsContent: boolean): StepSchemas {
  const { input, result } = schemasOfAction(step, tool, readAsContent);
  if (!step.forEach) return { input, result, output: result };
  const schema = { type: "array", items: movedTo("/items", result?.schema ?? {}) };
  return { input, result, output: { schema, enforced: result?.enforced ?? true } };
}

/** What an action expects to be given, be it a step's own or an errand. */
export function inputSchemaOf({ action }: ActionCall, tool: ToolDescription | undefined): KnownSchema | undefined {
  return "code" in action ? declared(declaredTypes(action.code).input) : enforced(tool?.inputSchema);
}

/** Each kind of action has its case here. */
function schemasOfAction(step: Step, tool: ToolDescription | undefined, readAsContent: boolean): StepSchemas {
  const { action, outputSchema } = step;
  if ("code" in action) {
    const { input, output } = declaredTypes(action.code);
    return { input: declared(input), result: enforced(trimmed(outputSchema)) ?? declared(output) };
  }
  if ("toolName" in action) {
    const input = enforced(tool?.inputSchema);
    if (action.transformCode?.trim()) {
      return { input, result: enforced(outputSchema) ?? declared(declaredTypes(action.transformCode).output) };
    }
    const mode = readAsContent ? "content" : (action.result ?? "value");
    const given = { value: tool?.outputSchema, content: CONTENT_BLOCKS, list: LIST }[mode];
    return { input, result: enforced(trimmed(outputSchema)) ?? enforced(given) };
  }
  if ("signalName" in action) return { result: enforced(signalEnvelope(trimmed(payloadSchemaOf(step)) ?? {})) };
  if (isModel(action)) return { result: enforced(modelOutput(trimmed(outputSchema))) };
  const own = "url" in action ? HTTP_REPLY : "shell" in action ? SHELL_RESULT : undefined;
  return { result: enforced(trimmed(outputSchema)) ?? enforced(own) };
}

function signalEnvelope(payload: JsonObject): JsonObject {
  const properties = {
    signalName: { type: "string" },
    payload: movedTo("/properties/payload", payload),
    receivedAt: { type: "number" },
    waitDurationMs: { type: "number" },
    sentBy: { type: "string" },
  };
  return exactly(properties);
}

function modelOutput(answer: JsonObject | undefined): JsonObject {
  const count = { type: "number" };
  return exactly({
    text: { type: "string" },
    ...(answer && { data: movedTo("/properties/data", answer) }),
    toolCalls: { type: "array", items: exactly({ name: { type: "string" }, arguments: {}, result: {}, error: {} }) },
    usage: exactly({ inputTokens: count, outputTokens: count, totalTokens: count }),
  });
}

function exactly(properties: JsonObject): JsonObject {
  return { type: "object", properties, additionalProperties: false };
}

function enforced(schema: JsonObject | undefined): KnownSchema | undefined {
  return schema && Object.keys(schema).length > 0 ? { schema, enforced: true } : undefined;
}

function declared(schema: JsonObject | undefined): KnownSchema | undefined {
  return schema && { schema, enforced: false };
}

/** The schema of what `trimToSchema` leaves. */
function trimmed(schema: JsonObject | undefined): JsonObject | undefined {
  if (!schema || schema.additionalProperties || Object.keys(propertiesOf(schema)).length === 0) return schema;
  return { ...schema, additionalProperties: false };
}

/** A schema that is put inside another, with its `$ref`s still leading to its own parts. */
function movedTo(pointer: string, schema: JsonObject): JsonObject {
  return JSON.parse(JSON.stringify(schema), (_key, part: unknown) =>
    isObject(part) && typeof part.$ref === "string" ? { ...part, $ref: part.$ref.replace(/^#/, `#${pointer}`) } : part,
  );
}
