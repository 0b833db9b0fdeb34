import { randomBytes } from "node:crypto";
import { accessSync, constants, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Sources } from "../options.ts";
import { UserError } from "../user-error.ts";
import { lockFile } from "./lock-file.ts";
import { replaceFile } from "./replace-file.ts";

/** Long enough for a server that was just killed to be gone. */
const LOCK_WAIT_MS = 1000;
const SERVER_INFO_FILE = "server.json";
export const KEY_FILE = "encryption-key";

/** What a server writes into its state folder once it is ready, so that other commands can find it. */
export interface ServerInfo {
  url: string;
  pid: number;
  sources: Sources;
}

/** Makes this process the state folder's only writer for as long as it lives, or says who is. */
export function claimStateFolder(folder: string): void {
  if (tryClaim(folder, LOCK_WAIT_MS)) return;
  const other = readServerInfo(folder);
  const who = other ? ` (process ${other.pid}, at ${other.url})` : "";
  throw new UserError(
    `Another server is using the state folder ${folder}${who}. Stop it, or set STATE_DIR or --state-dir.`,
  );
}

/** Creates the folder if need be, and locks it. Returns what releases it, or `undefined` if it is taken. */
export function tryClaim(folder: string, waitMs: number): (() => void) | undefined {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    const release = lockFile(join(folder, "server.lock"), waitMs);
    if (release) rmSync(join(folder, SERVER_INFO_FILE), { force: true });
    return release;
  } catch (error) {
    const cause = error instanceof Error ? error.message : error;
    throw new UserError(`Cannot write to the state folder ${folder} (${cause}). Set STATE_DIR or --state-dir.`);
  }
}

export function writeServerInfo(folder: string, info: ServerInfo): void {
  replaceFile(join(folder, SERVER_INFO_FILE), JSON.stringify(info), 0o600);
}

/** Returns nothing if the server's process has ended, since another program may have taken its port. */
export function readServerInfo(folder: string): ServerInfo | undefined {
  try {
    const info: ServerInfo = JSON.parse(readFileSync(join(folder, SERVER_INFO_FILE), "utf8"));
    process.kill(info.pid, 0);
    return info;
  } catch {
    return undefined;
  }
}

/** The encryption key kept in a claimed state folder, made on first use. */
export function storedKey(folder: string): string {
  const path = join(folder, KEY_FILE);
  if (!existsSync(path)) replaceFile(path, `${generateKey()}\n`, 0o600);
  return readFileSync(path, "utf8").trim();
}

/** 256 random bits, as text that needs no quoting. */
export function generateKey(): string {
  return randomBytes(32).toString("base64url");
}
