import { type ChildProcess, spawn } from "node:child_process";
import { subscribe } from "node:diagnostics_channel";
import { basename } from "node:path";

/**
 * Ensures that no workerd started from now on outlives this process.
 *
 * SIGKILL to the host alone frees the state folder's lock, and would leave workerd writing there beside the next
 * server. So a shell waits on a pipe from the host, and kills workerd when that closes. Windows ends children itself.
 */
export function endWorkerdWithHost(): void {
  if (process.platform === "win32") return;
  // Miniflare does not expose its workerd process and restarts it after a crash, so every spawn is observed.
  subscribe("child_process", (message) => {
    const child = (message as { process: ChildProcess }).process;
    child.once("spawn", () => {
      if (basename(child.spawnfile) === "workerd") watch(child);
    });
  });
}

function watch(workerd: ChildProcess): void {
  const watcher = spawn("/bin/sh", ["-c", 'read -r _; kill -KILL "$0"', String(workerd.pid)], {
    stdio: ["pipe", "ignore", "ignore"],
  });
  workerd.once("exit", () => watcher.kill("SIGKILL"));
}
