import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer, get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { build } from "../../../scripts/build.ts";
import { BUNDLE_FILE, PACKAGE_ROOT } from "../../../src/cli/host/bundle.ts";
import { cleanEnv, MAIN, StudioProcess, startStudio } from "../../support/studio-process.ts";

/** Stands in for the Worker, and tells what the host gave it. */
const PROBE = `
import { DurableObject } from "cloudflare:workers";

export class Timer extends DurableObject {
  set(url) {
    this.ctx.storage.kv.put("url", url);
    return this.ctx.storage.setAlarm(Date.now());
  }
  async alarm() {
    await fetch(this.ctx.storage.kv.get("url"));
  }
}

export default {
  async fetch(request, { DB, TIMER, HOST, HOST_TOKEN, PUBLIC_NETWORK, ...settings }) {
    if (request.url.includes("/api/tools/")) return Response.json({ added: [], changed: [], removed: [] });
    if (request.url.endsWith("/bridge")) {
      const status = async (token) => (await HOST.fetch("http://host/ready", { headers: token })).status;
      const tokens = [{}, { "x-host-token": "x".repeat(HOST_TOKEN.length) }, { "x-host-token": HOST_TOKEN }];
      return Response.json(await Promise.all(tokens.map(status)));
    }
    if (request.url.endsWith("/reach")) {
      const url = request.headers.get("x-url");
      const outcomes = [fetch(url), PUBLIC_NETWORK.fetch(url)].map((reply) => reply.then(({ ok }) => ok, String));
      return Response.json(await Promise.all(outcomes));
    }
    if (request.method === "POST") await TIMER.getByName("one").set(await request.text());
    const names = async (sql) => (await DB.prepare(sql).raw()).flat();
    return Response.json({
      url: request.url,
      host: request.headers.get("host"),
      settings,
      applied: await names("SELECT name FROM d1_migrations ORDER BY id"),
      tables: await names("SELECT name FROM sqlite_master WHERE name LIKE 'table%' ORDER BY name"),
    });
  },
};`;

const FIRST = { name: "0001_a.sql", statements: ["CREATE TABLE table_a (id)"] };
const SECOND = { name: "0002_b.sql", statements: ["CREATE TABLE table_b (id)"] };
const TIMEOUT = { timeout: 60_000, interval: 50 };

/** The real command, in a package whose bundle holds the probe. */
function probeStudio(env = {}) {
  const root = mkdtempSync(join(tmpdir(), "mcp-studio-probe-"));
  for (const path of ["package.json", "dist/node"])
    cpSync(join(PACKAGE_ROOT, path), join(root, path), { recursive: true });
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(root, "node_modules"));
  const setMigrations = (migrations) => {
    const options = {
      name: "probe",
      compatibilityDate: "2026-12-01",
      d1Databases: { DB: { id: "DB" } },
      durableObjects: { TIMER: { className: "Timer", useSQLite: true } },
    };
    const modules = [{ path: "index.js", type: "ESModule", base64: btoa(PROBE) }];
    writeFileSync(join(root, "dist/worker.json"), JSON.stringify({ options, modules, migrations }));
  };
  setMigrations([FIRST]);
  const studio = new StudioProcess(env, root);
  onTestFinished(async () => {
    await studio.stop();
    rmSync(root, { recursive: true });
  });
  return Object.assign(studio, { root, setMigrations });
}

async function ask(studio, path = "/", headers = {}) {
  const [response] = await once(get(studio.url + path, { headers, agent: false }), "response");
  return json(response);
}

async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return server.address().port;
}

async function expectRefusal(studio, message, code = 1) {
  await expect(studio.start()).rejects.toThrow(`ended with code ${code}`);
  expect(studio.log.trim().split("\n")).toEqual([expect.stringMatching(message)]);
}

const expectPortClosed = (studio) => vi.waitFor(() => expect(ask(studio)).rejects.toThrow("ECONNREFUSED"), TIMEOUT);

test("the built Worker starts and is healthy, and a second build leaves it alone", async () => {
  const studio = await startStudio();
  onTestFinished(() => studio.stop());
  expect((await fetch(`${studio.url}/health`)).status).toBe(200);
  expect(studio.log).toContain(`${studio.url}/mcp`);

  const builtAt = statSync(BUNDLE_FILE).mtimeMs;
  await build();
  expect(statSync(BUNDLE_FILE).mtimeMs).toBe(builtAt);
});

describe("what reaches the Worker", () => {
  test("its settings, and nothing else of the environment", async () => {
    const settings = {
      AUTH_TOKEN: "token",
      ENCRYPTION_KEY: "key",
      HTTP_ALLOW: "127.0.0.1",
      MESH_API_KEY: "mesh",
      MODEL_ID: "model",
      PUBLIC_URL: "https://studio.example",
      RETENTION_DAYS: "7",
      SECRET_CRM: "crm",
    };
    const studio = probeStudio({ ...settings, AWS_SECRET_ACCESS_KEY: "no", AUTH_TOKEN_OLD: "no", MESH_URL: "" });
    await studio.start();
    expect((await ask(studio)).settings).toEqual(settings);
  });

  test("a bridge to the host, which answers only to its token", async () => {
    const studio = probeStudio();
    await studio.start();
    expect(await ask(studio, "/bridge")).toEqual([403, 403, 200]);
  });

  test("a network for HTTP steps, which does not connect to a name that resolves to a private address", async () => {
    const called = vi.fn((_, response) => response.end());
    const port = await listen(called);
    const studio = probeStudio();
    await studio.start();
    const [byFetch, byPublicNetwork] = await ask(studio, "/reach", { "x-url": `http://localhost:${port}` });
    expect([byFetch, byPublicNetwork]).toEqual([
      true,
      expect.stringContaining(`connecting to localhost:${port} is not allowed`),
    ]);
    expect(called).toHaveBeenCalledTimes(1);
  });

  test("each request as it was sent, with no development route or header in between", async () => {
    const studio = probeStudio();
    await studio.start();
    for (const path of ["/mcp", "/cdn-cgi/local/platform-proxy", "/cdn-cgi/local/explorer"]) {
      const seen = await ask(studio, path, { host: "studio.example", "mf-original-url": "http://localhost/other" });
      expect(seen).toMatchObject({ host: "studio.example", url: `http://studio.example${path}` });
    }
  });
});

describe("the state folder", () => {
  test("keeps one private encryption key across a restart straight after SIGKILL", async () => {
    const studio = probeStudio();
    await studio.start();
    const path = join(studio.stateDir, "encryption-key");
    const key = readFileSync(path, "utf8").trim();
    expect(key).toHaveLength(43);
    expect(statSync(path).mode & 0o777).toBe(0o600);

    await studio.kill();
    await studio.start();
    expect((await ask(studio)).settings).toEqual({ ENCRYPTION_KEY: key });
    expect(studio.log).not.toContain(key);
  });

  test("gets each migration once, whole or not at all", async () => {
    const studio = probeStudio();
    await studio.start();
    expect(await ask(studio)).toMatchObject({ applied: [FIRST.name], tables: ["table_a"] });
    await studio.kill();

    studio.setMigrations([FIRST, { ...SECOND, statements: [...SECOND.statements, "DROP TABLE missing"] }]);
    await expect(studio.start()).rejects.toThrow(/0002_b.sql failed.*no such table: missing/);

    studio.setMigrations([FIRST, SECOND]);
    await studio.start();
    expect(await ask(studio)).toMatchObject({ applied: [FIRST.name, SECOND.name], tables: ["table_a", "table_b"] });
  });

  test("keeps an alarm, which fires after SIGKILL and a restart with no request", async () => {
    // Never answered, so the alarm is still due when the server dies.
    const called = vi.fn();
    const port = await listen(called);
    const studio = probeStudio();
    await studio.start();
    await fetch(studio.url, { method: "POST", body: `http://127.0.0.1:${port}` });
    await vi.waitFor(() => expect(called).toHaveBeenCalledTimes(1), TIMEOUT);

    await studio.kill();
    await studio.start();
    await vi.waitFor(() => expect(called).toHaveBeenCalledTimes(2), TIMEOUT);
  });
});

describe("stopping", () => {
  test.each([
    ["SIGINT", 0],
    ["SIGTERM", 0],
    ["SIGKILL", null],
  ])("%s to the host alone ends workerd too", async (signal, code) => {
    const studio = probeStudio();
    await studio.start();
    const { pid, exitCode } = studio.running;
    process.kill(pid, signal);
    expect(await exitCode).toBe(code);
    await expectPortClosed(studio);
  });

  test("SIGTERM to `npm start` alone ends the server", async () => {
    const { stateDir, root } = probeStudio();
    cpSync(join(PACKAGE_ROOT, "src"), join(root, "src"), { recursive: true });
    const env = { ...cleanEnv, PORT: "0", STATE_DIR: stateDir };
    // The probe is built already, so there is nothing for the prestart script to do.
    const npm = spawn("npm", ["start", "--silent", "--ignore-scripts"], { cwd: root, env });
    onTestFinished(() => void npm.kill());
    const [banner] = await once(npm.stdout, "data");
    const [url] = String(banner).match(/http:\S+/);
    expect((await ask({ url })).applied).toEqual([FIRST.name]);

    npm.kill("SIGTERM");
    await expectPortClosed({ url });
  });
});

describe("refuses in one line", () => {
  test.each(["eighty", "-1", "65536", "80.5", ""])("PORT=%j", async (PORT) => {
    await expectRefusal(probeStudio({ PORT }), /PORT.*from 0 to 65535/, 2);
  });

  test("a port that is taken", async () => {
    const port = await listen();
    await expectRefusal(probeStudio({ PORT: String(port) }), `Port ${port} is already in use`);
  });

  test("an address beyond loopback, without AUTH_TOKEN", () => {
    const env = { ...cleanEnv, PORT: "0", STATE_DIR: probeStudio().stateDir };
    // Loopback in a spelling that the check does not know, so nothing would be exposed even if the check were gone.
    const { status, stderr } = spawnSync(process.execPath, [MAIN, "serve", "--host", "127.1"], { env });
    expect([status, String(stderr)]).toEqual([1, expect.stringMatching(/^error: .*Set AUTH_TOKEN.*\n$/)]);
  });

  test("a state folder that cannot be written", async () => {
    const underAFile = join(PACKAGE_ROOT, "package.json", "state");
    await expectRefusal(probeStudio({ STATE_DIR: underAFile }), /Cannot write to the state folder.*STATE_DIR/);
  });

  test("a state folder that another server is using, and leaves that one running", async () => {
    const first = probeStudio();
    await first.start();
    await expectRefusal(probeStudio({ STATE_DIR: first.stateDir }), /Another server is using the state folder/);
    expect((await ask(first)).applied).toEqual([FIRST.name]);
  });
});
