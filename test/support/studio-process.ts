import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { workerSettings } from "../../src/cli/host/worker-settings.ts";

const HOST_SETTING = /^(PORT|STATE_DIR|WORKFLOW_DIR|WORKFLOW_FILES|MCP_CONFIG|ALLOW_SHELL)$/;

/** Tests give their processes new temporary folders, where Node would compile everything afresh. */
export const NODE_COMPILE_CACHE = join(PACKAGE_ROOT, "node_modules/.cache/compiled");

/** The environment less a developer's own settings, which must not reach a process under test. */
export const cleanEnv = Object.fromEntries(
  Object.entries({ ...process.env, NODE_COMPILE_CACHE }).filter(
    ([name]) => !(name in workerSettings(process.env)) && !HOST_SETTING.test(name),
  ),
);

const BUILT_COMMAND = "dist/node/cli/main.js";

/** What Node is given to run the command. */
export const MAIN = join(PACKAGE_ROOT, BUILT_COMMAND);

/** Starts a server with these settings. Call `stop()` when done. */
export async function startStudio(env: Record<string, string> = {}): Promise<StudioProcess> {
  const studio = new StudioProcess(env);
  await studio.start().catch(async (error) => {
    await studio.stop();
    throw error;
  });
  return studio;
}

/** `mcp-studio serve` in a process group of its own. Its port and its state folder last from one start to the next. */
export class StudioProcess {
  readonly stateDir = mkdtempSync(join(tmpdir(), "mcp-studio-test-"));
  url = "";
  /** All that it has printed, over every start. */
  log = "";
  /** The host's process id, and the exit code that comes once it has ended. Absent while it is not running. */
  running?: { pid: number; exitCode: Promise<number | null> };

  readonly #env: Record<string, string>;
  readonly #packageRoot: string;
  readonly #clients: Client[] = [];

  constructor(env: Record<string, string> = {}, packageRoot = PACKAGE_ROOT) {
    this.#env = env;
    this.#packageRoot = packageRoot;
  }

  /** Resolves when the server says that it is ready, having sent it no request. Rejects with its output if it ends. */
  async start(): Promise<void> {
    const port = this.url ? new URL(this.url).port : "0";
    const child = spawn(process.execPath, [join(this.#packageRoot, BUILT_COMMAND), "serve"], {
      detached: true,
      // A killed Miniflare leaves its temporary folder behind, so it goes where stop() cleans up.
      env: { ...cleanEnv, PORT: port, STATE_DIR: this.stateDir, TMPDIR: this.stateDir, ...this.#env },
    });
    await once(child, "spawn");
    const killOnExit = () => killGroup(Number(child.pid));
    process.on("exit", killOnExit);
    const exitCode = once(child, "close").then(([code]) => {
      process.off("exit", killOnExit);
      this.running = undefined;
      return code;
    });
    this.running = { pid: Number(child.pid), exitCode };

    const from = this.log.length;
    this.url = await new Promise((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr]) {
        stream.setEncoding("utf8").on("data", (text) => {
          this.log += text;
          const url = /is ready at (\S+)\n/.exec(this.log.slice(from))?.[1];
          if (url) resolve(url);
        });
      }
      exitCode.then((code) => reject(new Error(`The server ended with code ${code}: ${this.log.slice(from)}`)));
    });
  }

  /** SIGKILL to the whole group, as in a power cut. */
  async kill(): Promise<void> {
    if (!this.running) return;
    killGroup(this.running.pid);
    await this.running.exitCode;
  }

  /** Ends the server for good and removes its state. */
  async stop(): Promise<void> {
    await Promise.all(this.#clients.splice(0).map((client) => client.close()));
    await this.kill();
    rmSync(this.stateDir, { recursive: true, force: true, maxRetries: 5 });
  }

  /** A connected official client, which carries AUTH_TOKEN if the server has one. `stop()` closes it. */
  async client(): Promise<Client> {
    const token = this.#env.AUTH_TOKEN;
    const requestInit = token ? { headers: { authorization: `Bearer ${token}` } } : {};
    const client = new Client({ name: "test", version: "1.0.0" });
    this.#clients.push(client);
    await client.connect(new StreamableHTTPClientTransport(new URL("/mcp", this.url), { requestInit }));
    return client;
  }
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, "SIGKILL");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
  }
}
