import type { Tool } from "@modelcontextprotocol/client";
import type { Path } from "../../basics/json.ts";
import { chooseServer, describeUnlisted } from "../../connections/find-tool.ts";
import { matchTools } from "../../connections/offered-tools.ts";
import type { ServerOrError } from "../../connections/tool-resolver.ts";
import { actionCallsIn } from "../../language/actions/action-calls.ts";
import { definitionOf } from "../../language/actions/registry.ts";
import { toolKey } from "../../language/analysis/step-schemas.ts";
import { isToolPattern } from "../../language/tool-pattern.ts";
import type { Report } from "../../language/validation/report.ts";
import type { SoundWorkflow } from "../../language/validation/workflow.ts";
import type { OpenServers } from "../connections/with-tool-resolver.ts";

interface ToolUse {
  /** What its `toolKey` is for a tool of this name. */
  keyOf(name: string): string;
  toolName: string;
  /** A model step may offer many tools by one entry. */
  isPattern?: boolean;
  path: Path;
  /** Absent if any connection may offer the tool. */
  serverId?: string;
}

/** The tools that a workflow calls, each under its `toolKey`, sought where a run would seek it. */
export async function findTools(
  workflow: SoundWorkflow,
  openServers: OpenServers,
  report: Report,
): Promise<Map<string, Tool>> {
  const uses = actionCallsIn(workflow).flatMap(({ step, path, actionPath, actionCall: { action } }) =>
    (definitionOf(action).toolUses?.(action) ?? []).map(
      (use): ToolUse => ({
        keyOf: (name) => toolKey(step, use.isOffered ? ["tools", name] : path),
        toolName: use.name,
        isPattern: use.isOffered && isToolPattern(use.name),
        path: [...actionPath, ...use.path],
        serverId: use.connectionId || workflow.gateway_id,
      }),
    ),
  );
  const [named, registered] = await Promise.all([
    openServers([...new Set(uses.flatMap(({ serverId }) => serverId ?? []))]),
    uses.some(({ serverId }) => !serverId) ? openServers() : [],
  ]);

  const tools = new Map<string, Tool>();
  for (const use of uses) {
    const server = named.find(({ id }) => id === use.serverId);
    if (use.isPattern) {
      for (const tool of findMatching(server ? [server] : registered, use, report))
        tools.set(use.keyOf(tool.name), tool);
      continue;
    }
    const tool = server ? findOn(server, use, report) : findAmong(registered, use, report);
    if (tool) tools.set(use.keyOf(use.toolName), tool);
  }
  return tools;
}

function findMatching(servers: ServerOrError[], { toolName, path }: ToolUse, report: Report): Tool[] {
  const tools = matchTools(servers, toolName);
  if (!("error" in tools)) return tools;
  report[allAnswered(servers) ? "error" : "warn"](path, tools.error);
  return [];
}

/** Otherwise a tool may be on a connection that is down, or not added yet. */
function allAnswered(servers: ServerOrError[]): boolean {
  return servers.length > 0 && servers.every((server) => "tools" in server);
}

function findOn(server: ServerOrError, { toolName, path }: ToolUse, report: Report): Tool | undefined {
  if ("error" in server) {
    report.warn(path, `"${toolName}" could not be checked. ${server.error}`);
    return undefined;
  }
  const tool = server.find(toolName);
  if (!tool) report.error(path, describeUnlisted(server, toolName));
  return tool;
}

function findAmong(servers: ServerOrError[], { toolName, path }: ToolUse, report: Report): Tool | undefined {
  const chosen = chooseServer(servers, toolName);
  if (!("error" in chosen)) return chosen.find(toolName);
  const offeredTwice = servers.some((server) => "tools" in server && server.tools.has(toolName));
  report[offeredTwice || allAnswered(servers) ? "error" : "warn"](path, chosen.error);
  return undefined;
}
