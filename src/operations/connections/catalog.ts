import { z } from "zod";
import { byteLength, KB } from "../../basics/bytes.ts";
import type { ServerOrError } from "../../connections/tool-resolver.ts";
import { riskOf } from "../../language/review/risk.ts";
import { defineOperation } from "../operation.ts";
import type { Catalog } from "../results/connections.ts";
import { withToolResolver } from "./with-tool-resolver.ts";

type Entry = Catalog["tools"][number];

const DEFAULT_LIMIT = 50;
const MAX_BYTES = 200 * KB;

export const catalogOperation = defineOperation({
  name: "TOOL_CATALOG",
  description: `Lists the tools that steps can call, each with its connectionId, schemas and risk (read-only, writes or \
destructive), and says which connections answered. Look here before writing a tool step.`,
  effect: "reads",
  input: z.object({
    query: z.string().max(500).optional().describe("Words to find in names and descriptions. Best matches come first."),
    connectionId: z.string().optional().describe("Only this connection. Default: all registered ones."),
    gateway_id: z.string().optional().describe("Only this gateway, as a workflow names it."),
    limit: z.int().min(1).max(500).optional().describe("Default 50."),
  }),
  handle: ({ query = "", connectionId, gateway_id, limit = DEFAULT_LIMIT }, context) =>
    withToolResolver(context, gateway_id, async (openServers) => {
      const only = connectionId || gateway_id;
      const servers = await openServers(only ? [only] : undefined);
      const matches = search(servers.flatMap(entriesOf), query);
      const tools = withinBytes(matches.slice(0, limit));
      const truncated = tools.length < matches.length;
      const note = `${tools.length} of ${matches.length} tools are shown. Narrow the list with query or connectionId.`;
      return {
        tools,
        totalCount: matches.length,
        truncated,
        ...(truncated && { note }),
        connections: servers.map(healthOf),
      };
    }),
});

function entriesOf(server: ServerOrError): Entry[] {
  if ("error" in server) return [];
  return [...server.tools.values()].map((tool) => {
    const { name, description, inputSchema, outputSchema } = tool;
    return { name, connectionId: server.id, description, risk: riskOf(tool), inputSchema, outputSchema };
  });
}

function healthOf(server: ServerOrError): Catalog["connections"][number] {
  const { id } = server;
  return "error" in server
    ? { id, ok: false, tools: 0, error: server.error }
    : { id, ok: true, tools: server.tools.size };
}

/** The entries that hold any of the words: an exact name first, then by words in the name, then in the description. */
function search(entries: Entry[], query: string): Entry[] {
  const wanted = query.trim().toLowerCase();
  const words = [...new Set(wanted.match(/[\p{L}\p{M}\p{N}]+/gu))];
  if (words.length === 0) return entries;
  const hitsIn = (text = ""): number => {
    const lower = text.toLowerCase();
    return words.filter((word) => lower.includes(word)).length;
  };
  return entries
    .map((entry) => {
      const exact = Number(entry.name.toLowerCase() === wanted);
      return { entry, name: hitsIn(entry.name) + exact, description: hitsIn(entry.description) };
    })
    .filter(({ name, description }) => name + description > 0)
    .sort((a, b) => b.name - a.name || b.description - a.description)
    .map(({ entry }) => entry);
}

/** The first entry is always kept, so that a search by name reaches a tool of any size. */
function withinBytes(entries: Entry[]): Entry[] {
  let bytes = 0;
  return entries.filter((entry, index) => {
    bytes += byteLength(JSON.stringify(entry));
    return index === 0 || bytes <= MAX_BYTES;
  });
}
