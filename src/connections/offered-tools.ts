import type { Tool } from "@modelcontextprotocol/client";
import { ActionError } from "../language/actions/action-error.ts";
import { listNames } from "../language/nearest.ts";
import { isToolPattern, matchesTool } from "../language/tool-pattern.ts";
import { ValueError } from "../language/value-error.ts";
import type { CallTimeout } from "./find-tool.ts";
import { chooseServer, describeUnlisted, findTool, waitForDeadGrant } from "./find-tool.ts";
import type { ServerOrError, ToolResolver } from "./tool-resolver.ts";

/** The tools that a model step's `tools` stands for, each once and under the name by which it is called. */
export async function findOfferedTools(resolver: ToolResolver, entries: string[], call: CallTimeout): Promise<Tool[]> {
  const servers = entries.some(isToolPattern) ? await serversOf(resolver, call) : [];
  waitForDeadGrant(servers);
  const offered = new Map<string, Tool>();
  for (const entry of new Set(entries)) {
    const tools = isToolPattern(entry) ? matchTools(servers, entry) : [await findNamed(resolver, entry, call)];
    if ("error" in tools) throw new ActionError(tools.error);
    for (const tool of tools) offered.set(tool.name, tool);
  }
  return [...offered.values()];
}

/** All the tools of these servers that match a pattern, or why that list cannot be relied on. */
export function matchTools(opened: ServerOrError[], pattern: string): Tool[] | { error: string } {
  const tools: Tool[] = [];
  for (const server of opened) {
    // Fail rather than skip the server: the model would answer without its tools, and nobody would notice.
    if ("error" in server) return { error: `The tools for "${pattern}" could not be listed. ${server.error}` };
    tools.push(...[...server.tools.values()].filter(({ name }) => matchesTool(pattern, name)));
  }
  for (const { name } of tools) {
    const chosen = chooseServer(opened, name);
    if ("error" in chosen) return chosen;
  }
  if (tools.length > 0) return tools;
  const asked = listNames(opened.map(({ id }) => id));
  const hint = asked ? `Asked: ${asked}.` : "There are no connections. COLLECTION_CONNECTION_CREATE adds one.";
  return { error: `No tool matches "${pattern}". ${hint}` };
}

async function serversOf(resolver: ToolResolver, { signal, timeoutMs }: CallTimeout): Promise<ServerOrError[]> {
  // A model cannot miss a tool that it is not shown, so no call would reveal that a cached list is stale.
  const since = resolver.createdAt;
  if (resolver.gatewayId) return [await resolver.open(resolver.gatewayId, signal, since)];
  // Half of the attempt's time is left for the model.
  return Promise.all(await resolver.openAll(timeoutMs / 2, undefined, since));
}

async function findNamed(resolver: ToolResolver, name: string, call: CallTimeout): Promise<Tool> {
  const { server, tool } = await findTool(resolver, { toolName: name }, call);
  if (!tool) throw new ValueError(describeUnlisted(server, name));
  return { ...tool, name };
}
