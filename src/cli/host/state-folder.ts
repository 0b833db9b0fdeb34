import { randomBytes } from "node:crypto";
import { accessSync, constants, existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../user-error.ts";
import { lockFile } from "./lock-file.ts";
import { replaceFile } from "./replace-file.ts";

/** Long enough for a server that was just killed to be gone. */
const LOCK_WAIT_MS = 1000;

/** Creates the state folder if need be, and makes this process its only writer for as long as it lives. */
export function claimStateFolder(folder: string): void {
  let claimed: boolean;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    claimed = lockFile(join(folder, "server.lock"), LOCK_WAIT_MS) !== undefined;
  } catch (error) {
    const cause = error instanceof Error ? error.message : error;
    throw new UserError(`Cannot write to the state folder ${folder} (${cause}). Set STATE_DIR or --state-dir.`);
  }
  if (!claimed) {
    throw new UserError(
      `Another server is using the state folder ${folder}. Stop it, or set STATE_DIR or --state-dir.`,
    );
  }
}

/** The encryption key kept in a claimed state folder, made on first use. */
export function storedKey(folder: string): string {
  const path = join(folder, "encryption-key");
  if (!existsSync(path)) replaceFile(path, `${generateKey()}\n`, 0o600);
  return readFileSync(path, "utf8").trim();
}

/** 256 random bits, as text that needs no quoting. */
export function generateKey(): string {
  return randomBytes(32).toString("base64url");
}
