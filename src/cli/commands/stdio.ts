import { setTimeout as sleep } from "node:timers/promises";
import { routeAt } from "../call-tool.ts";
import { sharedHost } from "../host/shared-host.ts";
import type { Settings } from "../options.ts";
import { Relay } from "../stdio/relay.ts";

interface StdioOptions extends Settings {
  port: number;
  url?: string;
  agent?: boolean;
  workflows?: boolean;
}

/** How often to check that the shared server still runs. If it has gone, this process takes over its executions. */
const TAKEOVER_MS = 2000;
/** How long requests may still take once stdin has closed, so that `echo … | mcp-studio stdio` gets its answer. */
const GRACE_MS = 2000;

/** `mcp-studio stdio`: the server's MCP endpoint on stdin and stdout, until stdin closes. */
export async function run(options: StdioOptions): Promise<number> {
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));
  process.stdout.on("error", () => process.exit(0));

  const { url, agent, workflows } = options;
  const path = agent ? "/mcp/agent" : workflows ? "/mcp/workflows" : "/mcp";
  const server = url === undefined ? sharedHost(options) : async () => url;
  const endpoint = async (): Promise<URL> => routeAt(await server(), path);
  await endpoint();
  await Promise.race([relayStdin(endpoint), watchServer(server)]);
  return 0;
}

async function relayStdin(endpoint: () => Promise<URL>): Promise<void> {
  const relay = new Relay(endpoint, (message) => process.stdout.write(`${JSON.stringify(message)}\n`));
  const passing = new Set<Promise<unknown>>();
  for await (const line of linesOf(process.stdin.setEncoding("utf8"))) {
    if (line.trim() === "") continue;
    // Relaying fails only if taking over from the shared server failed, which `watchServer` reports.
    const pass: Promise<unknown> = relay
      .pass(line)
      .catch(() => {})
      .then(() => passing.delete(pass));
    passing.add(pass);
  }
  await Promise.race([Promise.all(passing), sleep(GRACE_MS)]);
}

async function watchServer(server: () => Promise<string>): Promise<never> {
  for (;;) await sleep(TAKEOVER_MS).then(server);
}

/** Node's readline also breaks at U+2028, which JSON may hold unescaped. */
async function* linesOf(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let rest = "";
  for await (const chunk of chunks) {
    const lines = chunk.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    yield* lines;
  }
  yield rest;
}
