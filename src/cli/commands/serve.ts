import { flushCompileCache } from "node:module";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../host/bundle.ts";
import { type HostOptions, startHost } from "../host/start-host.ts";
import { claimStateFolder } from "../host/state-folder.ts";
import { type Sources, sourcesOf } from "../options.ts";

interface ServeOptions extends HostOptions {
  examples?: boolean;
  /** Whether the state folder is the default one, and not one that was named. */
  defaultState: boolean;
}

/** `mcp-studio serve`: runs the Worker on this machine until it is told to stop. */
export async function run(options: ServeOptions): Promise<void> {
  // All that was acknowledged is already on disk, so there is nothing to drain. Miniflare ends workerd on exit.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));
  if (process.env.npm_lifecycle_event === "start") exitWithParent();

  const { stateDir } = options;
  const sources = { ...(options.examples && examplesFor(options)), ...sourcesOf(options) };
  claimStateFolder(stateDir);
  const url = await startHost({ ...options, ...sources });
  const rows = {
    Agent: `${url}/mcp/agent`,
    MCP: `${url}/mcp`,
    Health: `${url}/health`,
    State: stateDir,
    Files: [sources.workflowDir ?? [], sources.workflowFiles ?? []].flat().join(", "),
    Servers: sources.mcpConfig,
    Note: options.examples && !sources.mcpConfig && "The examples' tools need --mcp-config examples/mcp.json.",
    Shell: sources.allowShell,
  };
  const lines = Object.entries(rows).flatMap(([name, value]) => (value ? `  ${name.padEnd(8)}${value}` : []));
  console.log([`MCP Studio is ready at ${url}`, ...lines].join("\n"));
  flushCompileCache();
}

/** The examples' connections are added only to the default state folder, never to one that the user named. */
function examplesFor(options: ServeOptions): Sources {
  return {
    ...(!sourcesOf(options).workflowFiles && { workflowDir: join(PACKAGE_ROOT, "examples/workflows") }),
    ...(options.defaultState && { mcpConfig: join(PACKAGE_ROOT, "examples/mcp.json") }),
  };
}

/** npm passes a signal only to the shell that it started, and dash exits without passing it on to the server. */
function exitWithParent(): void {
  const parent = process.ppid;
  setInterval(() => process.ppid === parent || process.exit(0), 200).unref();
}
