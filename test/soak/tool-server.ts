import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { getRequestListener } from "@hono/node-server";
import { createMcpHandler, Server } from "@modelcontextprotocol/server";

export interface LoggedCall {
  tool: string;
  /** Which run made it, and for which step or item. */
  run: number;
  step: string;
  n: number;
  key: unknown;
  /** How many kills came before it. */
  life: number;
  outcome: "open" | "answered" | "failed" | "cut off";
}

interface Arguments {
  run: number;
  step: string;
  n: number;
  ms: number;
  failures?: number;
}

const inputSchema = { type: "object" } as const;
const tools = [
  { name: "write", inputSchema },
  { name: "read", inputSchema, annotations: { readOnlyHint: true } },
];

/** Logs every call, for the soak to check. Both tools answer `{n: n + 1}` after `ms`, once a step has had its `failures`. */
export class ToolServer {
  readonly log: LoggedCall[] = [];
  /** The longest that a request has waited for its headers. */
  headersMs = 0;
  #life = 0;
  readonly #http;

  /** In the mode "auto" a reply is JSON, whose headers come only with the answer. */
  constructor(responseMode: "auto" | "sse") {
    const answer = async (request: Request): Promise<Response> => {
      // Read on arrival: on a busy machine, the tool's handler may run only after the restart.
      const life = this.#life;
      const handler = createMcpHandler(() => this.#mcpServer(responseMode === "sse", life), { responseMode });
      const began = Date.now();
      const response = await handler.fetch(request);
      this.headersMs = Math.max(this.headersMs, Date.now() - began);
      return response;
    };
    this.#http = createServer(getRequestListener(answer, { overrideGlobalObjects: false }));
    // Closing an idle socket just as it is reused would fail a call that no kill explains.
    this.#http.keepAliveTimeout = 0;
  }

  /** Answers its URL. */
  async listen(): Promise<string> {
    await once(this.#http.listen(0, "127.0.0.1"), "listening");
    return `http://127.0.0.1:${(this.#http.address() as AddressInfo).port}/mcp`;
  }

  close(): void {
    this.#http.close().closeAllConnections();
  }

  get openCalls(): LoggedCall[] {
    return this.log.filter((call) => call.outcome === "open");
  }

  /** To be called in the same turn as the kill, so that no answer can slip out between the two. */
  noteKill(): void {
    for (const call of this.openCalls) call.outcome = "cut off";
  }

  /** What the killed server had sent may arrive after the kill, so its life ends only when its sockets have closed. */
  async noteRestart(): Promise<void> {
    const countSockets = promisify(this.#http.getConnections.bind(this.#http));
    do await sleep(100);
    while ((await countSockets()) > 0);
    this.#life++;
  }

  #mcpServer(streams: boolean, life: number): Server {
    const server = new Server({ name: "witness", version: "1.0.0" }, { capabilities: { tools: {} } });
    server.setRequestHandler("tools/list", () => ({ tools }));
    server.setRequestHandler("tools/call", async ({ params }, { mcpReq }) => {
      const { run, step, n, ms, failures = 0 } = params.arguments as unknown as Arguments;
      const key = params._meta?.["mcp-studio/idempotencyKey"];
      const call: LoggedCall = { tool: params.name, run, step, n, key, life, outcome: "open" };
      const fails = this.log.filter((other) => other.run === run && other.step === step).length < failures;
      this.log.push(call);
      // One message opens the stream, which is then silent until the answer.
      if (streams) await mcpReq.notify({ method: "notifications/progress", params: { progressToken: 0, progress: 0 } });
      await sleep(ms, undefined, { ref: false });
      if (call.outcome === "open") call.outcome = fails ? "failed" : "answered";
      if (fails) return { isError: true, content: [{ type: "text", text: "Refused as planned." }] };
      return { content: [], structuredContent: { n: n + 1 } };
    });
    return server;
  }
}
