import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import envPaths from "env-paths";
import { parseExactJson } from "../basics/exact-json/parse-exact-json.ts";

/** What a host reads its workflows and connections from, and where it runs commands. The paths are absolute. */
export interface Sources {
  workflowDir?: string;
  workflowFiles?: string[];
  mcpConfig?: string;
  allowShell?: string;
}

export interface Settings extends Sources {
  /** An absolute path. */
  stateDir: string;
}

/** Adds the flags of `Settings`, which every command that may start a host has. */
export function withHostOptions(command: Command): Command {
  const setting = (flags: string, name: string, text: string): Option => new Option(flags, text).env(name);
  return command
    .addOption(
      setting("--state-dir <folder>", "STATE_DIR", "where workflows, executions and the encryption key are kept")
        .argParser(parseStateDir)
        .default(envPaths("mcp-studio", { suffix: "" }).data),
    )
    .addOption(
      setting("--workflow-dir <folder>", "WORKFLOW_DIR", "workflow files, searched recursively").argParser(parsePath),
    )
    .addOption(
      setting("--workflow-files <list>", "WORKFLOW_FILES", "workflow files, separated by commas").argParser(parsePaths),
    )
    .addOption(
      setting("--mcp-config <file>", "MCP_CONFIG", "an mcpServers file, whose servers become connections").argParser(
        parsePath,
      ),
    )
    .addOption(
      setting("--allow-shell <folder>", "ALLOW_SHELL", "run shell steps, as you, from this folder").argParser(
        parsePath,
      ),
    );
}

export function portOption(): Option {
  return new Option("--port <number>", "the port to listen on; 0 takes any free one").env("PORT").argParser(parsePort);
}

export function urlOption(purpose: string): Option {
  return new Option("--url <url>", `${purpose}; its token is read from AUTH_TOKEN`);
}

export function parseInput(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    throw new InvalidArgumentError(`It must be JSON, quoted for the shell: '{"name": "Ada"}'.`);
  }
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("A port is a whole number from 0 to 65535.");
}

function parseStateDir(text: string): string {
  if (text !== "") return resolve(text);
  throw new InvalidArgumentError("Name a folder, or leave the setting out for the default.");
}

/**
 * An empty setting stays "" and counts as not set. Returning `undefined` would not help: Commander turns it into "".
 */
function parsePath(text: string): string {
  return text && resolve(text);
}

function parsePaths(text: string): string[] {
  return text.split(",").flatMap((path) => parsePath(path.trim()) || []);
}

/** Drops the sources that are empty or not set. */
export function sourcesOf({ workflowDir, workflowFiles, mcpConfig, allowShell }: Sources): Sources {
  return {
    ...(workflowDir && { workflowDir }),
    ...(workflowFiles?.length && { workflowFiles }),
    ...(mcpConfig && { mcpConfig }),
    ...(allowShell && { allowShell }),
  };
}
