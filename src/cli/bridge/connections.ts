import { type Answer, answerMcp } from "./answer-mcp.ts";
import type { Handler } from "./bridge.ts";
import { forwardHttp } from "./forward-http.ts";
import type { ServerEntry } from "./read-mcp-config.ts";
import { SharedClient } from "./shared-client.ts";

type Servers = ReadonlyMap<string, ServerEntry>;

/** Serves each entry of MCP_CONFIG as a Streamable HTTP endpoint, so that the Worker need know no other kind. */
export function connectionRoute(servers: Servers): Handler {
  const handlers = new Map([...servers].map(([id, entry]) => [id, handlerFor(id, entry)]));
  return (exchange) => {
    const [id = ""] = exchange.params;
    const handle = handlers.get(id) ?? failing(`MCP_CONFIG has no server "${id}". Add it, and restart.`);
    return handle(exchange);
  };
}

/** What the Worker stores and shows of the servers: no command, header or query. */
export function listConnections(servers: Servers): { id: string; url?: string }[] {
  return [...servers].map(([id, entry]) => ({ id, ...("url" in entry && { url: entry.label }) }));
}

/** The setting HOST_SECRETS, by which the Worker masks the credentials that a server repeats in a result. */
export function secretsSetting(servers: Servers): string {
  return JSON.stringify([...servers].map(([id, entry]) => [id, "secrets" in entry ? entry.secrets : []]));
}

function handlerFor(id: string, entry: ServerEntry): Handler {
  if (entry.type === "broken") return failing(entry.problem);
  if (entry.type === "http") return (exchange) => forwardHttp(entry, exchange);
  const client = new SharedClient(id, entry);
  return answerMcp((request, signal) => client.request(request, signal));
}

function failing(message: string): Handler {
  const fail: Answer = () => Promise.reject(new Error(message));
  return answerMcp(fail);
}
