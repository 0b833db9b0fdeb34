import type { HonoRequest } from "hono";
import { type JsonObject, shorten } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { nearest } from "../../language/nearest.ts";
import { LIST_GUESSES } from "../../operations/collections/define-list.ts";
import { parseJson, readArguments } from "../body.ts";
import { readPayload } from "../payload.ts";
import type { Route } from "./route.ts";

/** How the query string spells the arguments that are not text. */
export const SPELLINGS: Record<string, "number" | "list" | "json"> = {
  limit: "number",
  offset: "number",
  waitMs: "number",
  ifVersion: "number",
  tags: "list",
  where: "json",
  orderBy: "json",
};

/** The arguments of the route's operation. The body cannot overrule the path. @throws Refusal */
export async function argumentsOf(route: Route, request: HonoRequest): Promise<JsonObject> {
  const idempotencyKey = route.idempotent && request.header("idempotency-key");
  return {
    ...(await fromBody(route, request.raw)),
    ...fromQuery(route, request.queries()),
    ...(idempotencyKey && { idempotencyKey }),
    ...request.param(),
  };
}

async function fromBody({ body, aliases = {} }: Route, request: Request): Promise<JsonObject> {
  if (body === undefined) return {};
  if (body === "payload") return readPayload(request);
  const given = await readArguments(request);
  if (body === "data") return { data: given };
  for (const [alias, name] of Object.entries(aliases)) {
    if (given[alias] === undefined) continue;
    if (given[name] !== undefined) throw new Refusal("invalid", `"${alias}" is another name for "${name}". Give one.`);
    given[name] = given[alias];
    delete given[alias];
  }
  return given;
}

/** As with arguments, an unknown parameter is ignored unless it looks like a typo: that would drop a filter. */
function fromQuery({ query = [] }: Route, given: Partial<Record<string, string[]>>): JsonObject {
  const args: JsonObject = {};
  for (const [name, values = []] of Object.entries(given)) {
    // A guessed filter is passed on, so that the LIST operation can refuse it and name the right one.
    const isGuess = query.includes("where") && Object.hasOwn(LIST_GUESSES, name);
    const meant = query.includes(name) || isGuess ? name : nearest(name, query);
    if (meant === undefined) continue;
    if (meant !== name) throw new Refusal("invalid", `There is no parameter "${name}". Did you mean "${meant}"?`);
    const filled = values.filter((value) => value !== "");
    if (filled.length > 0) args[name] = parseParameter(name, filled);
  }
  return args;
}

function parseParameter(name: string, values: string[]): unknown {
  const spelling = SPELLINGS[name];
  if (spelling === "list") return values.flatMap((value) => value.split(","));
  const [text = "", ...more] = values;
  if (more.length > 0) throw new Refusal("invalid", `"${name}" is given ${values.length} times. Give it once.`);
  if (spelling === "json") return parseJson(text, `"${name}"`);
  if (spelling !== "number") return text;
  if (/^\d+$/.test(text)) return Number(text);
  throw new Refusal("invalid", `"${name}" is "${shorten(text, 40)}". Give a whole number, 0 or more.`);
}
