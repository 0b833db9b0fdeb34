import type { Context as HonoContext } from "hono";
import type { JsonObject } from "../../basics/json.ts";
import type { Operation } from "../../operations/operation.ts";
import type { HonoEnv } from "../hono-env.ts";

/** How a request becomes the arguments of an operation. Both the router and the OpenAPI document read this. */
export interface Route<Result extends object = object> {
  /** Its `operationId` in the document. */
  id: string;
  method: "GET" | "POST" | "PATCH" | "DELETE";
  /** Each `:name` in it is the argument of that name. */
  path: string;
  operation: Operation<Result>;
  /** Default: the operation's. */
  description?: string;
  /** The arguments that the query string may give. */
  query?: string[];
  /** `arguments`: those that are not given elsewhere. `data`: that argument, bare. `payload`: any JSON, or a form. */
  body?: "arguments" | "data" | "payload";
  /** Arguments that make no sense here, and that the document leaves out. */
  omits?: string[];
  /** Other names that the body may use, each with the argument that it stands for. */
  aliases?: Record<string, string>;
  /** Whether the `Idempotency-Key` header gives `idempotencyKey`. */
  idempotent?: boolean;
  /** Default: `application/json`. */
  produces?: string;
  /** Default: the result as JSON. Any other shape needs its schema in reply-schemas.ts. @throws Refusal */
  reply?(result: Result, c: HonoContext<HonoEnv>, args: JsonObject): Response | Promise<Response>;
}

/** Checks `reply` against the result of the route's own operation. */
export function defineRoute<Result extends object>(route: Route<Result>): Route {
  return route;
}
