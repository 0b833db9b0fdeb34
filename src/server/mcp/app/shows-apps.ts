import { CLIENT_CAPABILITIES_META_KEY, type ServerContext } from "@modelcontextprotocol/server";
import { z } from "zod";

export const APPS = "io.modelcontextprotocol/ui";
export const APP_MIME_TYPE = "text/html;profile=mcp-app";

const SESSION_HEADER = "mcp-session-id";
const SESSION_PREFIX = "apps-";

const capabilities = z.object({
  extensions: z.object({
    [APPS]: z.object({ mimeTypes: z.array(z.string()).refine((types) => types.includes(APP_MIME_TYPE)) }),
  }),
});
const envelope = z.object({ [CLIENT_CAPABILITIES_META_KEY]: capabilities });
const initialize = z.object({ method: z.literal("initialize"), params: z.object({ capabilities }) });

/** Whether the client has declared that it shows MCP Apps. */
export function showsApps({ mcpReq, http }: ServerContext): boolean {
  const session = http?.req?.headers.get(SESSION_HEADER) ?? "";
  return session.startsWith(SESSION_PREFIX) || envelope.safeParse(mcpReq.envelope).success;
}

/**
 * Before revision 2026-07-28, a client declares its capabilities only in `initialize`, and this server keeps no sessions.
 * The client does repeat its session id in each request, so the id carries the declaration.
 */
export function rememberingApps(message: unknown, response: Response): Response {
  if (!initialize.safeParse(message).success) return response;
  const marked = new Response(response.body, response);
  marked.headers.set(SESSION_HEADER, SESSION_PREFIX + crypto.randomUUID());
  return marked;
}
