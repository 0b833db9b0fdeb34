import type { Tool } from "@modelcontextprotocol/client";
import type { ToolAction } from "../actions/tool/definition.ts";
import { ActionError } from "../language/actions/action-error.ts";
import { listNames, suggest } from "../language/nearest.ts";
import type { ServerOrError, ToolResolver, ToolServer } from "./tool-resolver.ts";

export interface FoundTool {
  server: ToolServer;
  /** Absent if the server does not list it. */
  tool?: Tool;
}

/** How long the attempt that needs the tool may take. */
export interface CallTimeout {
  signal: AbortSignal;
  timeoutMs: number;
}

/**
 * After one connection has listed the tool, the others get this long to answer, so that an ambiguous name is noticed.
 */
const GRACE_MS = 1500;

/** Searches are cached by resolver and tool name, so an unreachable connection delays an execution only once. */
const searches = new WeakMap<ToolResolver, Map<string, Promise<ToolServer>>>();

/** The server of a tool step: its `connectionId`, else the gateway, else the one connection that offers the tool. */
export async function findTool(
  resolver: ToolResolver,
  { toolName, connectionId }: ToolAction,
  call: CallTimeout,
): Promise<FoundTool> {
  const id = connectionId || resolver.gatewayId;
  const server = await (id ? resolver.open(id, call.signal) : searchOnce(resolver, toolName, call.timeoutMs));
  return { server, tool: server.find(toolName) };
}

/** The one server among these that offers a tool, or why there is not exactly one. */
export function chooseServer(opened: ServerOrError[], toolName: string): ToolServer | { error: string } {
  const servers = opened.filter((found) => "tools" in found);
  const [first, ...others] = servers.filter((server) => server.tools.has(toolName));
  if (first && others.length === 0) return first;
  if (first) {
    const ids = listNames([first, ...others].map(({ id }) => id).sort());
    return {
      error: `Several connections offer "${toolName}": ${ids}. Set connectionId on the action, or gateway_id on the workflow.`,
    };
  }
  if (opened.length === 0) {
    return { error: `No connection offers "${toolName}": there are none. COLLECTION_CONNECTION_CREATE adds one.` };
  }
  const unreachable = opened.filter((found) => "error" in found).map(({ id }) => id);
  const sentences = [
    `No connection offers "${toolName}".`,
    servers.length > 0 && `Asked: ${listNames(servers.map(({ id }) => id))}.`,
    unreachable.length > 0 && `No answer from: ${listNames(unreachable)}.`,
    servers.length > 0 &&
      suggest(
        toolName,
        servers.flatMap((server) => [...server.tools.keys()]),
        "tools",
      ),
  ];
  return { error: sentences.filter(Boolean).join(" ") };
}

export function describeUnlisted({ id, tools }: ToolServer, toolName: string): string {
  return `"${id}" lists no tool "${toolName}". ${suggest(toolName, [...tools.keys()], "tools")}`;
}

function searchOnce(resolver: ToolResolver, toolName: string, timeoutMs: number): Promise<ToolServer> {
  const byName = searches.get(resolver) ?? new Map<string, Promise<ToolServer>>();
  searches.set(resolver, byName);
  let found = byName.get(toolName);
  if (!found) {
    // Half of the attempt's time is left for the call.
    found = search(resolver, toolName, timeoutMs / 2);
    byName.set(toolName, found);
    found.catch(() => byName.delete(toolName));
  }
  return found;
}

async function search(resolver: ToolResolver, toolName: string, timeoutMs: number): Promise<ToolServer> {
  const answered: ServerOrError[] = [];
  const graceOver = Promise.withResolvers<void>();
  let timer: number | undefined;
  const opening = (await resolver.openAll(timeoutMs)).map(async (pending) => {
    const found = await pending;
    answered.push(found);
    if ("tools" in found && found.tools.has(toolName)) timer ??= setTimeout(graceOver.resolve, GRACE_MS);
  });
  await Promise.race([Promise.all(opening), graceOver.promise]);
  clearTimeout(timer ?? null);

  const server = chooseServer(answered, toolName);
  if ("error" in server) throw new ActionError(server.error);
  return server;
}
