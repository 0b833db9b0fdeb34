import { execFileSync, fork, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { post } from "./post.ts";

const PACKAGES = ["@restatedev/restate-server@1.7.12", "@restatedev/restate-sdk@1.17.2"];
/** Where Restate is installed. It is large and only the benchmark needs it, so it is no dependency of the project. */
const HOME = join(tmpdir(), "mcp-studio-bench-restate");

/** A one-node Restate with its defaults, on loopback, and the workflow of `peers/restate-service.js`. */
export async function startRestate(): Promise<{ url: string; stop(): Promise<void> }> {
  const binary = join(
    HOME,
    `node_modules/@restatedev/restate-server-${process.platform}-${process.arch}/bin/restate-server`,
  );
  if (!existsSync(binary)) {
    mkdirSync(HOME, { recursive: true });
    writeFileSync(join(HOME, "package.json"), '{"type": "module"}');
    execFileSync("npm", ["install", "--ignore-scripts", ...PACKAGES], { cwd: HOME, stdio: "inherit" });
  }
  for (const file of ["restate-service.js", "increment.js"])
    copyFileSync(join(import.meta.dirname, "peers", file), join(HOME, file));

  const data = mkdtempSync(join(tmpdir(), "restate-"));
  const [node, admin, ingress] = [await freePort(), await freePort(), await freePort()];
  const bind = (port: number): string => `bind-ip = "127.0.0.1"\nbind-port = ${port}\n`;
  const config = `disable-telemetry = true\nlog-filter = "error"\n${bind(node)}[admin]\n${bind(admin)}[ingress]\n${bind(ingress)}`;
  writeFileSync(join(data, "restate.toml"), config);
  const server = spawn(binary, ["--no-logo", "--config-file", "restate.toml"], { cwd: data, stdio: "ignore" });
  const service = fork(join(HOME, "restate-service.js"), { env: { RESTATE_LOGGING: "ERROR" } });
  const stop = async (): Promise<void> => {
    const running = [server, service].filter((child) => child.kill("SIGKILL"));
    await Promise.all(running.map((child) => once(child, "exit")));
    rmSync(data, { recursive: true, force: true });
  };

  const [port] = await once(service, "message");
  for (let tries = 0; tries < 100; tries++) {
    const deployed = await post(`http://127.0.0.1:${admin}/deployments`, { uri: `http://127.0.0.1:${port}` }).catch(
      () => "",
    );
    if (deployed) return { url: `http://127.0.0.1:${ingress}`, stop };
    await sleep(300);
  }
  await stop();
  throw new Error("Restate did not start within 30 s.");
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
