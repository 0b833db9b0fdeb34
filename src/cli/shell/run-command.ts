import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import type { Readable } from "node:stream";
import type { ShellOrder, ShellResult } from "../../actions/shell/protocol.ts";
import { formatBytes, MB } from "../../basics/bytes.ts";

const MAX_OUTPUT_BYTES = 2 * MB;
const INHERITED = ["PATH", "HOME", "LANG", "TMPDIR"];

/**
 * Leaves a guard in the command's process group, which kills the group when its pipe from the host closes.
 * That way not even a host that is killed outright leaves a command running.
 */
const GUARDED = `( (trap '' HUP INT TERM; read -r _ <&3; kill -KILL 0) >/dev/null 2>&1 & ); exec /bin/sh -c -- "$1" sh 3<&-`;

/**
 * Runs a script in `folder`. Its whole process group ends when it does, when time is up, or when `disconnect` aborts.
 */
export async function runCommand(order: ShellOrder, folder: string, disconnect: AbortSignal): Promise<ShellResult> {
  disconnect.throwIfAborted();
  const child = spawn("/bin/sh", ["-c", GUARDED, "sh", order.text], {
    cwd: folder,
    env: { ...Object.fromEntries(INHERITED.map((name) => [name, process.env[name]])), ...order.variables },
    detached: true,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  const [, stdout, stderr, guardPipe] = child.stdio;
  // Closing the guard's pipe kills the command's background processes, which would otherwise hold stdout open.
  child.once("exit", () => guardPipe?.destroy());

  const stopped = Promise.withResolvers<never>();
  const timeUp = (): void => stopped.reject(new Error(`The command timed out after ${order.timeoutMs} ms.`));
  const timer = setTimeout(timeUp, order.timeoutMs);
  disconnect.addEventListener("abort", () => stopped.reject(disconnect.reason));
  try {
    const ending = Promise.all([collect(stdout, "stdout"), collect(stderr, "stderr"), once(child, "exit")]);
    const [out, err, [code, signal]] = await Promise.race([ending, stopped.promise]);
    return { stdout: out, stderr: err, exitCode: code ?? 128 + constants.signals[signal as NodeJS.Signals] };
  } finally {
    clearTimeout(timer);
    // Kill only while the shell has not been reaped: afterwards its id may belong to another process group.
    if (child.pid && child.exitCode === null && child.signalCode === null) killGroup(child.pid);
    for (const stream of child.stdio) stream?.destroy();
  }
}

async function collect(stream: Readable | null, name: string): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of stream ?? []) {
    bytes += chunk.length;
    if (bytes > MAX_OUTPUT_BYTES) {
      const limit = formatBytes(MAX_OUTPUT_BYTES);
      throw new Error(`The command was stopped: its ${name} passed the limit of ${limit}. Send it to a file.`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // It has ended by itself in the meantime.
  }
}
