import { enableCompileCache, flushCompileCache } from "node:module";
import { Command, InvalidArgumentError, Option } from "commander";
import envPaths from "env-paths";
import type { HostOptions } from "./host/start-host.ts";

/** `mcp-studio serve`: runs the Worker on this machine until it is told to stop. */
export const serveCommand = new Command("serve")
  .description("run the server on 127.0.0.1, in the foreground")
  .addOption(
    new Option("--port <number>", "the port to listen on; 0 takes any free one")
      .env("PORT")
      .argParser(parsePort)
      .default(8787),
  )
  .addOption(
    new Option("--state-dir <folder>", "where workflows, executions and the encryption key are kept")
      .env("STATE_DIR")
      .argParser(parseFolder)
      .default(envPaths("mcp-studio", { suffix: "" }).data),
  )
  .option("--examples", "serve the examples that come with the package, unless other files are named")
  .action(serve);

async function serve(options: HostOptions): Promise<void> {
  // All that was acknowledged is already on disk, so there is nothing to drain. Miniflare ends workerd on exit.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));
  if (process.env.npm_lifecycle_event === "start") exitWithParent();

  // Miniflare takes half a second to load, which --help and a mistyped flag should not pay.
  enableCompileCache();
  const { startHost } = await import("./host/start-host.ts");
  const { url, stateDir } = await startHost(options);
  console.log(`MCP Studio is ready at ${url}
  MCP     ${url}/mcp
  Health  ${url}/health
  State   ${stateDir}`);
  flushCompileCache();
}

/** npm passes a signal only to the shell that it started. Where that is dash, it dies and tells nobody. */
function exitWithParent(): void {
  const parent = process.ppid;
  setInterval(() => process.ppid === parent || process.exit(0), 200).unref();
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("A port is a whole number from 0 to 65535.");
}

function parseFolder(text: string): string {
  if (text !== "") return text;
  throw new InvalidArgumentError("Name a folder, or leave the setting out for the default.");
}
