import type { Script } from "./build-script.ts";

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
