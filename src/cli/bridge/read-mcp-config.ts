import { homedir } from "node:os";
import { basename, dirname, resolve } from "node:path";
import { z } from "zod";
import { parseHttpUrl } from "../../basics/http.ts";
import { formatPath, isObject, type Path } from "../../basics/json.ts";
import { mayBeCredential } from "../../basics/masking/is-credential.ts";
import { Masker, secretsInUrl } from "../../basics/masking/masker.ts";
import { readData } from "../read-data.ts";
import { UserError } from "../user-error.ts";
import { type ConnectionFields, readConnectionFields } from "./connection-fields.ts";

interface Entry {
  /** The headers and variables that may hold credentials. The Worker masks them in results. */
  secrets: [name: string, value: string][];
  /** Masks them in the host's own log and errors. */
  masker: Masker;
  /** What the Worker applies, and the host only passes on. */
  fields: ConnectionFields;
}

export interface StdioEntry extends Entry {
  type: "stdio";
  command: string;
  args: string[];
  env: Record<string, string>;
  cwd: string;
}

interface RemoteEntry<Type> extends Entry {
  type: Type;
  url: string;
  /** The URL without its query and userinfo. */
  label: string;
  headers: Record<string, string>;
}

export type HttpEntry = RemoteEntry<"http">;
export type SseEntry = RemoteEntry<"sse">;
export type ServerEntry = StdioEntry | HttpEntry | SseEntry | { type: "broken"; problem: string };

const VARIABLE = /\$\{(?:env:)?([^}]+?)(?::-([^}]*))?\}/g;

const text = z.union([z.string(), z.number(), z.boolean()], "Expected text").transform(String);
const entrySchema = z.object({
  type: z.string().optional(),
  command: z.string().optional(),
  args: z.array(text).default([]),
  env: z.record(z.string(), text).default({}),
  cwd: z.string().default("."),
  url: z.string().default(""),
  headers: z.record(z.string(), text).default({}),
});

/** The servers of an `mcpServers` file, by name. One bad entry hides no other: it fails only the steps that call it. */
export async function readMcpConfig(file: string): Promise<Map<string, ServerEntry>> {
  const config = await readData(file);
  const listed = isObject(config) && (config.mcpServers ?? config.servers);
  if (!isObject(listed)) {
    throw new UserError(`${file}: Expected {"mcpServers": {"name": {"command": "…", "args": []}}}.`);
  }
  const servers = new Map<string, ServerEntry>();
  for (const [id, fields] of Object.entries(listed)) {
    if (isObject(fields) && fields.disabled === true) continue;
    try {
      const warn = (message: string): void => console.error(`warning: ${file}: The server "${id}": ${message}`);
      servers.set(id, readEntry(fields, dirname(file), warn));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      const problem = `${file}: The server "${id}" cannot be used. ${error.message}`;
      console.error(problem);
      servers.set(id, { type: "broken", problem });
    }
  }
  return servers;
}

function readEntry(raw: unknown, folder: string, warn: (message: string) => void): ServerEntry {
  const parsed = entrySchema.safeParse(raw);
  if (!parsed.success) {
    const issues = parsed.error.issues.map(({ path, message }) => `${formatPath(path as Path) || "It"}: ${message}.`);
    throw new UserError(issues.join(" "));
  }
  const { type, command, args, cwd, url, ...maps } = parsed.data;
  const secrets: Entry["secrets"] = [];
  const masker = new Masker();
  const addSecret = ([name, value]: [string, string]): void => {
    secrets.push([name, value]);
    masker.addHeader(name, value);
  };
  const expand = (value: string): string =>
    value.replace(VARIABLE, (_, name: string, fallback?: string) => {
      const set = variable(name, folder);
      const found = set || (fallback ?? set);
      if (found === undefined) throw new UserError(describeUnset(name));
      if (mayBeCredential(name, found)) addSecret([name, found]);
      return found;
    });
  const expandAll = (map: Record<string, string>): Record<string, string> =>
    Object.fromEntries(Object.entries(map).map(([name, value]) => [name, expand(value)]));
  const common = { secrets, masker, fields: readConnectionFields(isObject(raw) ? raw : {}, expand, warn) };

  if (command) {
    const env = expandAll(maps.env);
    for (const [name, value] of Object.entries(env)) if (mayBeCredential(name, value)) addSecret([name, value]);
    const place = { cwd: resolve(folder, expand(cwd)), env };
    return { type: "stdio", command: expand(command), args: args.map(expand), ...place, ...common };
  }

  const address = parseHttpUrl(expand(url));
  if (!address) {
    throw new UserError('It needs a "command", or a "url" that starts with https:// or http://.');
  }
  const headers = expandAll(maps.headers);
  for (const pair of [...secretsInUrl(address), ...Object.entries(headers)]) addSecret(pair);
  const isSse = type === undefined ? /\/sse\/?$/.test(address.pathname) : type === "sse";
  const label = masker.mask(address.origin + address.pathname);
  return { type: isSse ? "sse" : "http", url: address.href, label, headers, ...common };
}

/** Editors define two variables of their own, and keep the file in a dot folder of the workspace. */
function variable(name: string, folder: string): string | undefined {
  if (name === "workspaceFolder") return basename(folder).startsWith(".") ? dirname(folder) : folder;
  return name === "userHome" ? homedir() : process.env[name];
}

function describeUnset(name: string): string {
  return name.startsWith("input:")
    ? `Only VS Code can ask for \${${name}}. Write \${env:NAME} in its place, and set that variable.`
    : `It needs the environment variable ${name}, which is not set.`;
}
