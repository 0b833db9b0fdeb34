import { parseHttpUrl } from "../basics/http.ts";
import type { OperationName, Results } from "../operations/results/results.ts";
import { UserError } from "./user-error.ts";

/** The server never answered, so what was asked may or may not have happened. */
export class UnreachableError extends UserError {}

/** Calls one operation of the server at `url`, which may also be its /mcp address. A refusal is a `UserError`. */
export async function callTool<Name extends OperationName>(
  url: string,
  name: Name,
  args: object,
  token = process.env.AUTH_TOKEN,
): Promise<Results[Name]> {
  const target = routeAt(url, `/api/tools/${name}`);
  const headers = { "content-type": "application/json", ...bearer(token) };
  let response: Response;
  let text: string;
  try {
    response = await fetch(target, { method: "POST", headers, body: JSON.stringify(args), redirect: "manual" });
    text = await response.text();
  } catch (error) {
    throw unreachable(target, error);
  }
  const reply = parseReply(text);
  if (response.ok && reply) return reply as Results[Name];
  if (response.status === 401) throw new UserError(`${target.origin} wants its token. Set AUTH_TOKEN to it.`);
  if (typeof reply?.message === "string") throw new UserError(reply.message);
  throw new UserError(`${target.href} answered HTTP ${response.status}, and not as MCP Studio would. Check the URL.`);
}

/** A route of the server at `url`. People paste the MCP address as often as the bare one. */
export function routeAt(url: string, route: string): URL {
  const base = parseHttpUrl(url);
  if (!base || base.username || base.password) {
    throw new UserError("The URL must look like https://studio.example.com. A token goes in AUTH_TOKEN.");
  }
  return new URL(base.origin + base.pathname.replace(/(\/mcp(\/workflows|\/agent)?)?\/*$/, "") + route);
}

export function bearer(token: string | undefined): Record<string, string> {
  return token?.trim() ? { authorization: `Bearer ${token.trim()}` } : {};
}

/** Explains why a fetch threw. Only the code is quoted, since a message may repeat a header. */
export function unreachable({ origin }: URL, error: unknown): UnreachableError {
  const { code } = ((error as Error).cause ?? {}) as NodeJS.ErrnoException;
  const cause = code ? ` (${code})` : "";
  return new UnreachableError(`${origin} is unreachable or dropped the connection${cause}. Check that it is running.`);
}

function parseReply(text: string): { message?: unknown } | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
