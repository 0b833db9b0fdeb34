import { ActionError } from "../../language/actions/action-error.ts";
import { ValueError } from "../../language/value-error.ts";
import { HOST_URL, hostFetch } from "../../platform/host.ts";
import type { Call, CallContext, CallPerformer } from "../performer.ts";
import { buildScript } from "./build-script.ts";
import type { ShellAction } from "./definition.ts";
import type { ShellOrder, ShellResult } from "./protocol.ts";

const TAIL_LENGTH = 1000;

export const shell: CallPerformer<ShellAction> = { perform: runShell };

/** Has the local host run a shell step's command. A deployed Worker has no host. */
async function runShell(action: ShellAction, call: Call, { env }: CallContext): Promise<ShellResult> {
  const fetch = hostFetch(env);
  if (!fetch) {
    const fix =
      'Run the workflow on a machine, with "mcp-studio serve --allow-shell DIR", or use an HTTP or tool step.';
    throw new ValueError(`This Worker has no shell. ${fix}`);
  }
  if (env.ALLOW_SHELL === undefined) {
    const fix = "Start the server with --allow-shell DIR (or ALLOW_SHELL), naming the folder that they run in.";
    throw new ValueError(`Shell steps are off. ${fix}`);
  }
  const order: ShellOrder = { ...buildScript(call.segments), cwd: action.cwd, timeoutMs: call.timeoutMs };

  call.begin("writes");
  const { signal } = call;
  const reply = fetch(`${HOST_URL}/shell`, { method: "POST", body: JSON.stringify(order), signal });
  const result = await readResult(reply, signal);
  if (result.exitCode === 0) return result;
  const stderr = call.mask(result.stderr).trim();
  const tail = stderr.length > TAIL_LENGTH ? `…${stderr.slice(-TAIL_LENGTH).toWellFormed()}` : stderr;
  throw new ActionError(`The command ended with exit code ${result.exitCode}${tail ? `: ${tail}` : "."}`);
}

async function readResult(reply: Promise<Response>, signal: AbortSignal): Promise<ShellResult> {
  const lost = (): never => {
    signal.throwIfAborted();
    throw new ActionError("The command was interrupted, since the host stopped answering. Its outcome is unknown.");
  };
  const response = await reply.catch(lost);
  const text = await response.text().catch(lost);
  if (!response.ok) throw new ActionError(text);
  return JSON.parse(text);
}
