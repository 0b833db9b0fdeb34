import { realpathSync, statSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { json } from "node:stream/consumers";
import type { ShellOrder } from "../../actions/shell/protocol.ts";
import type { Handler } from "../bridge/bridge.ts";
import { UserError } from "../user-error.ts";
import { runCommand } from "./run-command.ts";

/** Runs the commands of shell steps, under the folder given to `--allow-shell`. */
export function shellRoute(allowed: string): Handler {
  if (process.platform === "win32") throw new UserError("--allow-shell needs a POSIX shell. On Windows, use WSL.");
  const root = realFolder(allowed);
  if (!root) throw new UserError(`--allow-shell names ${allowed}, which is no folder. Create it, or name another.`);

  return async ({ request, response, signal }) => {
    const order = (await json(request)) as ShellOrder;
    const result = await runCommand(order, folderUnder(root, order.cwd), signal);
    response.setHeader("content-type", "application/json").write(JSON.stringify(result));
  };
}

function folderUnder(root: string, cwd = "."): string {
  const folder = realFolder(resolve(root, cwd));
  if (folder && relative(root, folder).split(sep)[0] !== "..") return folder;
  throw new Error(`The cwd "${cwd}" is not a folder under the one given to --allow-shell. Name one that is.`);
}

/** With symbolic links followed. */
function realFolder(path: string): string | undefined {
  try {
    return statSync(path).isDirectory() ? realpathSync(path) : undefined;
  } catch {
    return undefined;
  }
}
