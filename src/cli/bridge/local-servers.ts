import { randomUUID } from "node:crypto";
import { json } from "node:stream/consumers";
import { isDeepStrictEqual } from "node:util";
import { answerMcp } from "./answer-mcp.ts";
import type { Exchange, Handler, Route } from "./bridge.ts";
import { forwardHttp } from "./forward-http.ts";
import type { ServerEntry } from "./read-mcp-config.ts";
import { SharedClient } from "./shared-client.ts";

interface LocalServer {
  entry: ServerEntry;
  /** New whenever the entry changes, so that the Worker drops what it remembers. It tells nothing of the entry. */
  revision: string;
  handle: Handler;
  client?: SharedClient;
}

/** Serves each entry of MCP_CONFIG as a Streamable HTTP endpoint, so that the Worker need know no other kind. */
export class LocalServers {
  #servers = new Map<string, LocalServer>();

  readonly routes: Route[] = [
    [/^\w+ \/connections\/([^/]+)\/mcp$/, (exchange) => this.#pass(exchange)],
    [/^GET \/connections\/([^/]+)\/secrets$/, async (exchange) => this.#tellSecrets(exchange)],
    [/^POST \/connections\/start$/, (exchange) => this.#start(exchange)],
  ];

  /** A server whose entry is unchanged runs on. Any other ends once it has answered the calls under way. */
  replace(entries: ReadonlyMap<string, ServerEntry>): void {
    const before = this.#servers;
    this.#servers = new Map([...entries].map(([id, entry]) => [id, successorOf(before.get(id), id, entry)]));
    for (const [id, { client }] of before) if (this.#servers.get(id)?.client !== client) void client?.close();
  }

  /** What the Worker stores of the servers: no command, header or query. */
  list(): { id: string; revision: string; url?: string }[] {
    return [...this.#servers].map(([id, { entry, revision }]) => ({
      id,
      revision,
      ...("url" in entry && { url: entry.label }),
      ...("fields" in entry && entry.fields),
    }));
  }

  #pass(exchange: Exchange): Promise<unknown> {
    const [id = ""] = exchange.params;
    const server = this.#servers.get(id);
    if (!server) return failing(`MCP_CONFIG has no server "${id}". Add it there.`)(exchange);
    exchange.response.setHeader("x-host-revision", server.revision);
    return server.handle(exchange);
  }

  /** By these the Worker masks the credentials that a server repeats in a result. */
  #tellSecrets({ params: [id = ""], response }: Exchange): void {
    const { entry, revision } = this.#servers.get(id) ?? {};
    response.write(JSON.stringify({ revision, secrets: entry && "secrets" in entry ? entry.secrets : [] }));
  }

  async #start({ request }: Exchange): Promise<void> {
    const { ids = [...this.#servers.keys()] } = (await json(request)) as { ids?: string[] };
    const children = ids.map((id) => this.#servers.get(id)).filter((server) => server?.entry.type === "stdio");
    await Promise.all(children.map((server) => server?.client?.started()));
  }
}

function successorOf(old: LocalServer | undefined, id: string, entry: ServerEntry): LocalServer {
  const serverOf = (each: ServerEntry): object => ({ ...each, masker: null, fields: null });
  if (old && isDeepStrictEqual(serverOf(old.entry), serverOf(entry))) return { ...old, entry };
  if (old && old.entry.type !== "broken" && entry.type === "broken") {
    console.error(`The server "${id}" stays as it was.`);
    return old;
  }
  return { entry, revision: randomUUID(), ...serve(id, entry) };
}

function serve(id: string, entry: ServerEntry): Pick<LocalServer, "handle" | "client"> {
  if (entry.type === "broken") return { handle: failing(entry.problem) };
  if (entry.type === "http") return { handle: (exchange) => forwardHttp(entry, exchange) };
  const client = new SharedClient(id, entry);
  return { client, handle: answerMcp((...request) => client.request(...request)) };
}

function failing(message: string): Handler {
  return answerMcp(() => Promise.reject(new Error(message)));
}
