import { existsSync } from "node:fs";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { ExactReadBuffer } from "./keep-digits.ts";
import type { StdioEntry } from "./read-mcp-config.ts";

const children = new Set<ChildTransport>();

// Ends the stdio servers with the host. After SIGKILL this does not run, and they see their stdin close instead.
process.on("exit", () => {
  for (const { pid } of children) {
    try {
      if (pid !== null) process.kill(pid);
    } catch {
      // It has just ended by itself.
    }
  }
});

/**
 * A stdio server that ends with this process and writes its stderr to ours. Of our environment the SDK passes on only
 * PATH, HOME and the like, so it gets no secret that its entry does not name.
 */
export class ChildTransport extends StdioClientTransport {
  readonly #cwd: string;

  constructor(id: string, { command, args, env, cwd, masker }: StdioEntry) {
    super({ command, args, env, cwd, stderr: "pipe" });
    this.#cwd = cwd;
    // The SDK offers no hook between the child's stdout and its parser, so its private buffer is replaced.
    Object.assign(this, { _readBuffer: new ExactReadBuffer() });
    if (this.stderr instanceof Readable) {
      createInterface(this.stderr).on("line", (line) => console.error(`[${id}] ${masker.maskMessage(line)}`));
    }
  }

  override async start(): Promise<void> {
    // For a missing cwd Node reports ENOENT, as if the command were missing.
    if (!existsSync(this.#cwd)) throw new Error(`its cwd, ${this.#cwd}, does not exist`);
    for (const child of children) if (child.pid === null) children.delete(child);
    children.add(this);
    await super.start();
  }
}
