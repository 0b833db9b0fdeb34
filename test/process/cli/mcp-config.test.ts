// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the file under test has variables of this form.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type ServerResponse } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import type { Client } from "@modelcontextprotocol/client";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { callTool } from "../../support/call-tool.ts";
import { answer } from "../../support/long-integer-server.js";
import { toolStep } from "../../support/steps.ts";
import { type StudioProcess, startStudio } from "../../support/studio-process.ts";

const KEY = "the-key-of-the-child";
const TIMEOUT = { timeout: 30_000, interval: 50 };
const official = (name) => resolve(`node_modules/@modelcontextprotocol/server-${name}/dist/index.js`);
const folder = realpathSync(mkdtempSync(join(tmpdir(), "mcp-studio-config-")));
const remotes = {};
/** Refuses, and repeats the credential that it was sent. */
const refusing = createServer((request, response) => {
  const { authorization, "user-agent": userAgent } = request.headers;
  response.writeHead(401, { "www-authenticate": `Bearer for ${userAgent}` }).end(`No ${authorization}`);
});
let eventStream: ServerResponse;
const longOverSse = createServer(async (request, response) => {
  if (request.method === "GET") {
    eventStream = response.writeHead(200, { "content-type": "text/event-stream" });
    eventStream.write("event: endpoint\ndata: /messages\n\n");
    return;
  }
  const reply = answer(await text(request));
  response.writeHead(202).end();
  if (reply) eventStream.write(`data: ${reply}\n\n`);
});
let studio: StudioProcess;
let client: Client;

async function startEverything(transport) {
  const args = ["--import=./test/support/loopback-only.js", official("everything"), transport];
  const server = spawn(process.execPath, args, { env: { PORT: "0" }, stdio: ["ignore", "pipe", "ignore"] });
  remotes[transport] = server;
  let printed = "";
  while (!/port \d+\n/.test(printed)) printed += (await once(server.stdout, "data"))[0];
  return `http://127.0.0.1:${/port (\d+)/.exec(printed)[1]}`;
}

async function call(connectionId, toolName, input = {}, config = {}) {
  const steps = [toolStep("call", toolName, input, { action: { toolName, connectionId }, config })];
  return (await callTool(client, "WORKFLOW_RUN", { workflow: { steps }, waitMs: 60_000 })).item;
}

beforeAll(async () => {
  for (const server of [refusing, longOverSse]) await once(server.listen(0, "127.0.0.1"), "listening");
  const [http, sse] = await Promise.all(["streamableHttp", "sse"].map(startEverything));
  const fragile = { command: process.execPath, args: [resolve("test/support/fragile-server.js")] };
  const mcpServers = {
    "my files": { command: process.execPath, args: [official("filesystem"), "."] },
    fragile: { ...fragile, env: { API_KEY: "${env:CHILD_KEY}", MODE: "${NO_SUCH_MODE:-calm}" } },
    modern: { ...fragile, args: [...fragile.args, "reject"] },
    http: { url: `${http}/mcp?key=\${CHILD_KEY}` },
    sse: { url: `${sse}/sse` },
    refusing: { url: `http://127.0.0.1:${refusing.address().port}`, headers: { Authorization: "Bearer ${CHILD_KEY}" } },
    "refusing sse": { url: `http://127.0.0.1:${refusing.address().port}/sse` },
    long: { command: process.execPath, args: [resolve("test/support/long-integer-server.js"), "stdio"] },
    "long sse": { url: `http://127.0.0.1:${longOverSse.address().port}/sse` },
    missing: { command: "no-such-command-anywhere" },
    unset: { command: "${NO_SUCH_VARIABLE}" },
    vscode: { command: "${input:path}" },
    off: { ...fragile, disabled: true },
  };
  writeFileSync(join(folder, "mcp.json"), `\ufeff// Mine\n${JSON.stringify({ mcpServers })}`);
  writeFileSync(join(folder, "note.txt"), "Café");
  const secrets = { AUTH_TOKEN: "token", SECRET_CRM: "crm", CHILD_KEY: KEY };
  studio = await startStudio({ MCP_CONFIG: join(folder, "mcp.json"), ...secrets });
  client = await studio.client();
});

afterAll(async () => {
  await studio?.stop();
  for (const server of Object.values(remotes)) server.kill("SIGKILL");
  refusing.close();
  longOverSse.close().closeAllConnections();
  rmSync(folder, { recursive: true });
});

test("the servers become connections, with no credential, and none starts before it is needed", async () => {
  const { items } = await callTool(client, "COLLECTION_CONNECTION_LIST");
  const ids = [
    "fragile",
    "http",
    "long",
    "long sse",
    "missing",
    "modern",
    "my files",
    "refusing",
    "refusing sse",
    "sse",
    "unset",
    "vscode",
  ];
  expect(items.map(({ id }) => id).sort()).toEqual(ids);
  expect(JSON.stringify(items)).not.toContain(KEY);
  expect(studio.log).not.toContain("[my files]");
});

test("a step reads a file through the official filesystem server, whose stderr comes prefixed", async () => {
  const { output } = await call("my files", "read_text_file", { path: "note.txt" });
  expect(output).toEqual({ content: "Café" });
  expect(studio.log).toMatch(/^\[my files\] .*running/m);
});

test.each(["http", "sse"])("an entry for %s works alike", async (id) => {
  expect(await call(id, "echo", { message: "hi" })).toMatchObject({ error: null, output: "Echo: hi" });
});

test.each(["fragile", "modern"])(
  "the child %s gets its folder, the call's _meta, and no setting of ours",
  async (id) => {
    const { id: executionId, output, error } = await call(id, "about");
    expect(error).toBeNull();
    expect(output.cwd).toBe(folder);
    expect(JSON.stringify(output.meta)).toContain(executionId);
    expect(Object.keys(output.env).join()).not.toMatch(/AUTH_TOKEN|SECRET_CRM|CHILD_KEY/);
    expect([output.env.API_KEY, output.env.MODE]).toEqual(id === "fragile" ? ["***", "calm"] : [undefined, undefined]);
  },
);

test.each(["long", "long sse"])("long integers and a link to sign in pass whole to and from %s", async (id) => {
  const { output, error } = await call(id, "id", { id: "9007199254740993" });
  expect([error, output?.id]).toEqual([null, "-9007199254740995"]);
  expect(output.request).toContain('"arguments":{"id":9007199254740993}');
  expect((await call(id, "other")).error).toMatch(/-32042.*open https:\/\/crm.test\/sign-in/);
});

test("a crash fails the call, which is not sent again, and the next call starts the child anew", async () => {
  const before = (await call("fragile", "about")).output.pid;
  expect((await call("fragile", "crash")).error).toMatch(/HTTP 502.*"fragile".*went away before it had answered/);
  expect((await call("fragile", "about")).output.pid).not.toBe(before);
  expect(studio.log.match(/crashing.*/g)).toEqual(["crashing with ***"]);
});

test("a call that times out is cancelled in the child", async () => {
  expect((await call("fragile", "hang", {}, { timeoutMs: 2000 })).status).toBe("error");
  await vi.waitFor(() => expect(studio.log).toContain("[fragile] cancelled"), TIMEOUT);
});

test.each([
  ["missing", 'the command "no-such-command-anywhere" was not found'],
  ["unset", "NO_SUCH_VARIABLE, which is not set"],
  ["vscode", "Only VS Code can ask for ${input:path}"],
  ["refusing", "HTTP 401 (No Bearer ***). WWW-Authenticate: Bearer for mcp-studio"],
  ["refusing sse", "HTTP 401, WWW-Authenticate: Bearer for mcp-studio"],
])("the entry %s fails its step with the cause", async (id, cause) => {
  expect((await call(id, "any")).error).toContain(cause);
});

test("an SSE server that dies fails its calls", async () => {
  remotes.sse.kill("SIGKILL");
  await vi.waitFor(() => expect(studio.log).toContain("[sse] has gone away"), TIMEOUT);
  expect((await call("sse", "echo", { message: "hi" })).error).toMatch(/"sse" of MCP_CONFIG is unreachable/);
});

function edit(change) {
  const file = join(folder, "mcp.json");
  const config = JSON.parse(readFileSync(file, "utf8").replace(/^.*Mine\n/, ""));
  change(config.mcpServers);
  writeFileSync(file, JSON.stringify(config));
}

const logged = (line) => vi.waitFor(() => expect(studio.log).toContain(line), TIMEOUT);

test("an edit adds, changes and removes servers, and leaves the others running", async () => {
  const [changed, untouched] = [await call("fragile", "about"), await call("modern", "about")];
  edit((servers) => {
    const delay = "data:text/javascript,await new Promise((resolve) => setTimeout(resolve, 4500))";
    servers.slow = { ...servers.fragile, args: ["--import", delay, ...servers.fragile.args] };
    servers.fragile.env = { API_KEY: "another-key-of-the-child", MODE: "lively" };
    delete servers.long;
  });
  await logged("Reloaded MCP_CONFIG: added slow; changed fragile; removed long.");
  expect((await call("fragile", "about")).output.env).toMatchObject({ API_KEY: "***", MODE: "lively" });
  expect((await call("modern", "about")).output.pid).toBe(untouched.output.pid);
  expect((await call("long", "id")).error).toContain('There is no connection "long"');
  await vi.waitFor(() => expect(() => process.kill(changed.output.pid, 0)).toThrow("ESRCH"), TIMEOUT);
});

test("the catalog waits for a server that is starting", async () => {
  expect((await callTool(client, "TOOL_CATALOG", { connectionId: "slow" })).connections).toMatchObject([{ ok: true }]);
});

test("a broken entry or a half-saved file keeps the servers, and is reported", async () => {
  const { pid } = (await call("fragile", "about")).output;
  edit((servers) => Object.assign(servers.fragile, { args: 1 }));
  await logged('The server "fragile" stays as it was.');
  writeFileSync(join(folder, "mcp.json"), '{"mcpServers": {');
  await logged("MCP_CONFIG was not reloaded, and the servers stay as they were.");
  expect((await call("fragile", "about")).output.pid).toBe(pid);
});

test("children end with a host that is killed", async () => {
  const { pid } = (await call("fragile", "about")).output;
  process.kill(studio.running.pid, "SIGKILL");
  await vi.waitFor(() => expect(() => process.kill(pid, 0)).toThrow("ESRCH"), TIMEOUT);
});
