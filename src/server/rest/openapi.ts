import { z } from "zod";
import { version } from "../../../package.json";
import type { JsonObject } from "../../basics/json.ts";
import { SPELLINGS } from "./arguments.ts";
import { FAILURE, jsonOf, OTHER_PATHS, PAYLOAD, REFUSED } from "./openapi-parts.ts";
import type { Route } from "./route.ts";
import { ROUTES } from "./routes.ts";

type Schema = z.core.JSONSchema.BaseSchema;

const PATH_PARAMETER = /:(\w+)/g;

/** The OpenAPI 3.1 document, from the table of routes and the schemas of their operations. */
export async function openApiDocument(): Promise<JsonObject> {
  // Only this document needs the schemas of results, so the Worker does not build them as it starts.
  const { REPLY_SCHEMAS } = await import("./reply-schemas.ts");
  const { properties: replies = {}, $defs: shared } = schemaOf(z.object(REPLY_SCHEMAS));
  const schemas: JsonObject = { failure: FAILURE, ...shared };
  const paths: Record<string, JsonObject> = {};
  for (const route of ROUTES) {
    const { $schema: _, $defs, ...args } = schemaOf(route.operation.input);
    Object.assign(schemas, $defs);
    const path = route.path.replace(PATH_PARAMETER, "{$1}");
    const reply = replies[route.id] ?? replies[route.operation.name];
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: describeRoute(route, args, reply) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "MCP Studio", version, description: "Durable, parallel workflows over MCP tools." },
    servers: [{ url: "/" }],
    security: [{ key: [] }],
    paths: { ...paths, ...OTHER_PATHS },
    components: {
      schemas,
      responses: { refused: REFUSED },
      securitySchemes: { key: { type: "http", scheme: "bearer", description: "AUTH_TOKEN, or an API key." } },
    },
  };
}

/**
 * Zod keeps named schemas in `$defs`; a document keeps them among its components. `io: "input"` leaves objects open,
 * so that a generated client accepts the fields that a later version adds to a result.
 */
function schemaOf(schema: z.ZodType): Schema {
  const moved = (key: string, value: unknown): unknown =>
    key === "$ref" && typeof value === "string" ? value.replace("#/$defs/", "#/components/schemas/") : value;
  return JSON.parse(JSON.stringify(z.toJSONSchema(schema, { io: "input" }), moved));
}

function describeRoute(route: Route, args: Schema, reply: unknown): JsonObject {
  const { id, path, operation, query = [], omits = [], idempotent, produces = "application/json" } = route;
  const inPath = [...path.matchAll(PATH_PARAMETER)].map(([, name = ""]) => name);
  const inHeader = idempotent ? ["idempotencyKey"] : [];
  const parameter = (name: string, place: JsonObject): JsonObject => {
    const schema = args.properties?.[name];
    const description = typeof schema === "object" ? schema.description : undefined;
    return { name, description, ...(SPELLINGS[name] === "json" ? { content: jsonOf(schema) } : { schema }), ...place };
  };
  return {
    operationId: id,
    tags: [path.split("/")[2]],
    description: route.description ?? operation.description,
    parameters: [
      ...inPath.map((name) => parameter(name, { in: "path", required: true })),
      ...query.map((name) => parameter(name, { in: "query" })),
      ...inHeader.map((name) => parameter(name, { in: "header", name: "Idempotency-Key" })),
    ],
    requestBody: describeBody(route, args, [...inPath, ...query, ...inHeader, ...omits]),
    responses: {
      200: { description: "The result.", content: { [produces]: { schema: reply } } },
      default: { $ref: "#/components/responses/refused" },
    },
  };
}

function describeBody({ body, aliases = {} }: Route, args: Schema, elsewhere: string[]): JsonObject | undefined {
  if (body === undefined) return undefined;
  if (body === "payload") return PAYLOAD;
  if (body === "data") return { required: true, content: jsonOf(args.properties?.data) };
  const properties = Object.fromEntries([
    ...Object.entries(args.properties ?? {}).filter(([name]) => !elsewhere.includes(name)),
    ...Object.entries(aliases).map(([alias, name]) => [alias, { description: `Another name for ${name}.` }]),
  ]);
  const required = args.required?.filter((name) => !elsewhere.includes(name)) ?? [];
  return { required: required.length > 0, content: jsonOf({ ...args, properties, required }) };
}
