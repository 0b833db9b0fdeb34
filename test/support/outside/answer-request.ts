import { INVALID_PARAMS, METHOD_NOT_FOUND, ProtocolError } from "@modelcontextprotocol/server";
import { recipeTools } from "./recipe-tools.ts";
import { type MockTool, tools as usualTools } from "./tools.ts";
import type { World } from "./world.ts";

interface Params {
  cursor?: string;
  name?: string;
  arguments?: Record<string, unknown>;
  _meta?: Record<string, unknown>;
}

/** Lists and calls the tools, for a server of either generation. */
export async function answerRequest(
  world: World,
  { method, params = {} }: { method: string; params?: Params },
  { http, signal }: { http: Request; signal: AbortSignal },
) {
  const tools = world.options.recipes ? recipeTools : usualTools;
  if (method === "tools/list") return listTools(tools, Number(params.cursor ?? 0), world.options.pageSize ?? Infinity);
  if (method !== "tools/call") throw new ProtocolError(METHOD_NOT_FOUND, "Method not found");

  const { name = "", arguments: args = {}, _meta: meta = {} } = params;
  const tool = Object.hasOwn(tools, name) ? tools[name] : undefined;
  if (!tool) throw new ProtocolError(INVALID_PARAMS, `There is no tool named ${name}`);

  const { pathname, search } = new URL(http.url);
  const path = pathname.replace(/^\/[^/]+/, "") + search;
  const headers = Object.fromEntries(http.headers);
  const call = { name, arguments: args, meta, headers, path, time: Date.now(), cancelled: false };
  world.calls.push(call);
  const cancel = () => Object.assign(call, { cancelled: true });
  signal.addEventListener("abort", cancel);
  const result = await tool.run(args, world);
  signal.removeEventListener("abort", cancel);
  return result;
}

function listTools(tools: Record<string, MockTool>, start: number, pageSize: number) {
  const all = Object.entries(tools).map(([name, { run: _, ...tool }]) => ({
    name,
    inputSchema: { type: "object" },
    ...tool,
  }));
  const end = start + pageSize;
  return { tools: all.slice(start, end), nextCursor: end < all.length ? String(end) : undefined };
}
