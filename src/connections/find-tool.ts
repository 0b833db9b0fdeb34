import type { Tool } from "@modelcontextprotocol/client";
import type { ToolAction } from "../actions/tool/definition.ts";
import { ActionError } from "../language/actions/action-error.ts";
import { AuthorizationRequired } from "../language/actions/suspension.ts";
import { listNames, suggest } from "../language/nearest.ts";
import type { ServerOrError, ToolResolver, ToolServer } from "./tool-resolver.ts";

export interface FoundTool {
  server: ToolServer;
  /** Absent if the server does not list it. */
  tool?: Tool;
}

/** How long the attempt that needs the tool may take. */
export interface CallTimeout {
  signal: AbortSignal;
  timeoutMs: number;
}

/**
 * After one connection has listed the tool, the others get this long to answer, so that an ambiguous name is noticed.
 */
const GRACE_MS = 1500;

/** However many calls are refused, an execution lists a server's tools again at most this often. */
const RELIST_MS = 10_000;

/** What one execution has found out about a tool's name. */
interface Lookup {
  /** When the name was first asked for. A list from before then may lack a tool that was just added. */
  startedAt: number;
  /** The id of the connection that offers it. It is kept, so that an unreachable one delays an execution only once. */
  search?: Promise<string>;
  /** When lists were last doubted, because a call was refused. */
  doubtedAt?: number;
}

const lookups = new WeakMap<ToolResolver, Map<string, Lookup>>();

/** The server of a tool step: its `connectionId`, else the gateway, else the one connection that offers the tool. */
export async function serverIdOf(resolver: ToolResolver, action: ToolAction, call: CallTimeout): Promise<string> {
  return action.connectionId || resolver.gatewayId || searchOnce(resolver, action.toolName, call.timeoutMs);
}

export async function findTool(resolver: ToolResolver, action: ToolAction, call: CallTimeout): Promise<FoundTool> {
  const { toolName } = action;
  const lookup = lookupOf(resolver, toolName);
  const id = await serverIdOf(resolver, action, call);
  let server = await resolver.open(id, call.signal, lookup.doubtedAt);
  if (!server.find(toolName)) server = await resolver.open(id, call.signal, lookup.startedAt);
  return { server, tool: server.find(toolName) };
}

/** Like `findTool`, but from lists made after a refusal of the tool's name or arguments. */
export function findToolAgain(resolver: ToolResolver, action: ToolAction, call: CallTimeout): Promise<FoundTool> {
  const lookup = lookupOf(resolver, action.toolName);
  if (Date.now() - (lookup.doubtedAt ?? 0) > RELIST_MS) {
    lookup.doubtedAt = Date.now();
    lookup.search = undefined;
  }
  return findTool(resolver, action, call);
}

/** The one server among these that offers a tool, or why there is not exactly one. */
export function chooseServer(opened: ServerOrError[], toolName: string): ToolServer | { error: string } {
  const servers = opened.filter((found) => "tools" in found);
  const [first, ...others] = servers.filter((server) => server.tools.has(toolName));
  if (first && others.length === 0) return first;
  if (first) {
    const ids = listNames([first, ...others].map(({ id }) => id).sort());
    return {
      error: `Several connections offer "${toolName}": ${ids}. Set connectionId on the action, or gateway_id on the workflow.`,
    };
  }
  if (opened.length === 0) {
    return { error: `No connection offers "${toolName}": there are none. COLLECTION_CONNECTION_CREATE adds one.` };
  }
  const unreachable = opened.filter((found) => "error" in found).map(({ id }) => id);
  const signedOut = opened
    .filter((found) => "error" in found)
    .find(({ error }) => error.includes("CONNECTION_AUTHORIZE"));
  const sentences = [
    `No connection offers "${toolName}".`,
    servers.length > 0 && `Asked: ${listNames(servers.map(({ id }) => id))}.`,
    unreachable.length > 0 && `No answer from: ${listNames(unreachable)}.`,
    servers.length > 0 &&
      suggest(
        toolName,
        servers.flatMap((server) => [...server.tools.keys()]),
        "tools",
      ),
    signedOut?.error,
  ];
  return { error: sentences.filter(Boolean).join(" ") };
}

/** A server whose sign-in has ended may have the tools that are sought. @throws AuthorizationRequired */
export function waitForDeadGrant(opened: ServerOrError[]): void {
  for (const found of opened) if ("error" in found && found.cause instanceof AuthorizationRequired) throw found.cause;
}

export function describeUnlisted({ id, tools }: ToolServer, toolName: string): string {
  return `"${id}" lists no tool "${toolName}". ${suggest(toolName, [...tools.keys()], "tools")}`;
}

function lookupOf(resolver: ToolResolver, toolName: string): Lookup {
  const byName = lookups.get(resolver) ?? new Map<string, Lookup>();
  const lookup = byName.get(toolName) ?? { startedAt: Date.now() };
  lookups.set(resolver, byName.set(toolName, lookup));
  return lookup;
}

function searchOnce(resolver: ToolResolver, toolName: string, timeoutMs: number): Promise<string> {
  const lookup = lookupOf(resolver, toolName);
  // Half of the attempt's time is left for the call.
  lookup.search ??= search(resolver, toolName, timeoutMs / 2, lookup.doubtedAt).catch((error: unknown) => {
    lookup.search = undefined;
    throw error;
  });
  return lookup.search;
}

async function search(resolver: ToolResolver, toolName: string, timeoutMs: number, since?: number): Promise<string> {
  const startedAt = Date.now();
  const answered = await ask(
    await resolver.openAll(timeoutMs, undefined, since),
    toolName,
    Math.min(GRACE_MS, timeoutMs / 2),
  );
  let server = chooseServer(answered, toolName);
  if ("error" in server) {
    // Cached lists may find a tool, but only fresh ones may fail a step. Listings that are under way are joined.
    const failed = answered.filter((found) => "error" in found);
    const ids = (await resolver.ids()).filter((id) => !failed.some((found) => found.id === id));
    const leftMs = Math.max(startedAt + timeoutMs - Date.now(), timeoutMs / 2);
    const fresh = await ask(await resolver.openAll(leftMs, ids, startedAt), toolName);
    server = chooseServer([...fresh, ...failed], toolName);
    if (!fresh.some((found) => "tools" in found && found.tools.has(toolName))) waitForDeadGrant([...fresh, ...failed]);
  }
  if ("error" in server) throw new ActionError(server.error);
  return server.id;
}

/** The servers that have answered once all have, once the grace is over, or once none has the tool after `giveUpMs`. */
async function ask(opening: Promise<ServerOrError>[], toolName: string, giveUpMs?: number): Promise<ServerOrError[]> {
  const answered: ServerOrError[] = [];
  const graceOver = Promise.withResolvers<void>();
  let timer: number | undefined;
  const giveUp = giveUpMs === undefined ? null : setTimeout(() => timer ?? graceOver.resolve(), giveUpMs);
  const noting = opening.map(async (pending) => {
    const found = await pending;
    answered.push(found);
    if ("tools" in found && found.tools.has(toolName)) timer ??= setTimeout(graceOver.resolve, GRACE_MS);
  });
  await Promise.race([Promise.all(noting), graceOver.promise]);
  clearTimeout(timer ?? null);
  clearTimeout(giveUp);
  return [...answered];
}
