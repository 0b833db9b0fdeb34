import type { Tool } from "@modelcontextprotocol/client";
import { listNames } from "../language/nearest.ts";
import { isToolPattern, matchesTool } from "../language/tool-pattern.ts";
import { ValueError } from "../language/value-error.ts";
import { ActionError, type Call } from "./call.ts";
import { chooseServer, describeUnlisted, findTool } from "./find-tool.ts";
import type { Surveyed, Toolbox } from "./toolbox.ts";

/** The tools that a model step's `tools` stands for, each once and under the name by which it is called. */
export async function findOfferedTools(toolbox: Toolbox, entries: string[], call: Call): Promise<Tool[]> {
  const servers = entries.some(isToolPattern) ? await serversOf(toolbox, call) : [];
  const offered = new Map<string, Tool>();
  for (const entry of new Set(entries)) {
    const tools = isToolPattern(entry) ? matchTools(servers, entry) : [await findNamed(toolbox, entry, call)];
    if ("error" in tools) throw new ActionError(tools.error);
    for (const tool of tools) offered.set(tool.name, tool);
  }
  return [...offered.values()];
}

/** All the tools of these servers that match a pattern, or why that list cannot be relied on. */
export function matchTools(surveyed: Surveyed[], pattern: string): Tool[] | { error: string } {
  const tools: Tool[] = [];
  for (const server of surveyed) {
    // A model that silently lacked one server's tools would answer without them.
    if ("error" in server) return { error: `The tools for "${pattern}" could not be listed. ${server.error}` };
    tools.push(...[...server.tools.values()].filter(({ name }) => matchesTool(pattern, name)));
  }
  for (const { name } of tools) {
    const chosen = chooseServer(surveyed, name);
    if ("error" in chosen) return chosen;
  }
  if (tools.length > 0) return tools;
  const asked = listNames(surveyed.map(({ id }) => id));
  const hint = asked ? `Asked: ${asked}.` : "There are no connections. COLLECTION_CONNECTION_CREATE adds one.";
  return { error: `No tool matches "${pattern}". ${hint}` };
}

async function serversOf(toolbox: Toolbox, { signal, timeoutMs }: Call): Promise<Surveyed[]> {
  if (toolbox.gatewayId) return [await toolbox.open(toolbox.gatewayId, signal)];
  // Half of the attempt's time is left for the model.
  return Promise.all(await toolbox.survey(timeoutMs / 2));
}

async function findNamed(toolbox: Toolbox, name: string, call: Call): Promise<Tool> {
  const { server, tool } = await findTool(toolbox, { toolName: name }, call);
  if (!tool) throw new ValueError(describeUnlisted(server, name));
  return { ...tool, name };
}
