import { ActionError } from "../../language/action-error.ts";
import type { ShellAction } from "../../language/schema/action.ts";
import { ValueError } from "../../language/value-error.ts";
import type { Call } from "../call.ts";
import { buildScript, type Script } from "./build-script.ts";

const TAIL_LENGTH = 1000;

/** What the Worker asks of the local host. */
export interface ShellOrder extends Script {
  cwd?: string;
  timeoutMs: number;
}

export interface ShellResult {
  stdout: string;
  stderr: string;
  exitCode: number;
}

export interface ShellHost {
  isAllowed: boolean;
  send(order: ShellOrder, signal: AbortSignal): Promise<Response>;
}

/** Has the local host run a shell step's command. A deployed Worker has no host. */
export async function runShell(host: ShellHost | undefined, action: ShellAction, call: Call): Promise<ShellResult> {
  if (!host) {
    const fix =
      'Run the workflow on a machine, with "mcp-studio serve --allow-shell DIR", or use an HTTP or tool step.';
    throw new ValueError(`This Worker has no shell. ${fix}`);
  }
  if (!host.isAllowed) {
    const fix = "Start the server with --allow-shell DIR (or ALLOW_SHELL), naming the folder that they run in.";
    throw new ValueError(`Shell steps are off. ${fix}`);
  }
  const order = { ...buildScript(call.segments), cwd: action.cwd, timeoutMs: call.timeoutMs };

  call.begin("writes");
  const result = await ask(host, order, call.signal);
  if (result.exitCode === 0) return result;
  const stderr = call.mask(result.stderr).trim();
  const tail = stderr.length > TAIL_LENGTH ? `…${stderr.slice(-TAIL_LENGTH).toWellFormed()}` : stderr;
  throw new ActionError(`The command ended with exit code ${result.exitCode}${tail ? `: ${tail}` : "."}`);
}

async function ask(host: ShellHost, order: ShellOrder, signal: AbortSignal): Promise<ShellResult> {
  const lost = (): never => {
    signal.throwIfAborted();
    throw new ActionError("The command was interrupted, since the host stopped answering. Its outcome is unknown.");
  };
  const response = await host.send(order, signal).catch(lost);
  const text = await response.text().catch(lost);
  if (!response.ok) throw new ActionError(text);
  return JSON.parse(text);
}
