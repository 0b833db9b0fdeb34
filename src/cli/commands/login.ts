import { setTimeout as sleep } from "node:timers/promises";
import { callTool } from "../call-tool.ts";
import { printable } from "../files/file-problem.ts";
import { sharedHost } from "../host/shared-host.ts";
import { readServerInfo } from "../host/state-folder.ts";
import { openBrowser } from "../open-browser.ts";
import type { Settings } from "../options.ts";
import { UserError } from "../user-error.ts";

interface LoginOptions extends Settings {
  port: number;
  url?: string;
}

const POLL_MS = 500;
const SIGN_IN_MS = 10 * 60_000;
/** The index of executions may lag by a second. */
const INDEX_LAG_MS = 2000;
const DRAIN_MS = 60_000;

/** `mcp-studio login`: signs a connection in. The server does all of OAuth, and keeps the tokens. */
export async function run(id: string, options: LoginOptions): Promise<number> {
  const url = options.url ?? (await sharedHost(options)());
  const { authorization_url } = await callTool(url, "CONNECTION_AUTHORIZE", { id });
  if (authorization_url) {
    const before = await lastSignIn(url, id);
    console.error(`To sign in to "${printable(id)}", open:`);
    console.log(printable(authorization_url));
    if (process.stdout.isTTY) openBrowser(authorization_url);
    const isDone = async (): Promise<boolean> => ![before, undefined].includes(await lastSignIn(url, id));
    if (!(await until(isDone, SIGN_IN_MS))) throw new UserError("Nobody signed in within 10 minutes. Try again.");
  }
  console.error(`Signed in to "${printable(id)}".`);
  if (readServerInfo(options.stateDir)?.pid === process.pid) await drain(url);
  return 0;
}

/** The time of the sign-in that is in force. The status alone would not tell a new one from the one before. */
async function lastSignIn(url: string, id: string): Promise<string | undefined> {
  const { item } = await callTool(url, "COLLECTION_CONNECTION_GET", { id });
  return item?.auth.status === "connected" ? item.audit?.findLast(({ type }) => type === "connected")?.at : undefined;
}

/** The sign-in may have woken steps, whose calls would be cut off if this process ended at once, and its server too. */
async function drain(url: string): Promise<void> {
  const running = async (): Promise<{ waiting: boolean }[]> => {
    const where = { field: ["status"], operator: "eq", value: "running" };
    return (await callTool(url, "COLLECTION_WORKFLOW_EXECUTION_LIST", { where })).items;
  };
  if ((await running()).length === 0) return;
  console.error("Executions are under way, and get up to a minute. Any that are left go on at the next start.");
  await sleep(INDEX_LAG_MS);
  await until(async () => (await running()).every(({ waiting }) => waiting), DRAIN_MS);
}

async function until(holds: () => Promise<boolean>, timeoutMs: number): Promise<boolean> {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(POLL_MS)) {
    if (await holds()) return true;
  }
  return false;
}
