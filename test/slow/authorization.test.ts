import { spawn } from "node:child_process";
import { once } from "node:events";
import { globSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { Client as SdkClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as SdkTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { callTool } from "../support/call-tool.ts";
import { SUITE } from "../support/conformance/suite.ts";
import { consent } from "../support/consent.ts";
import { MemoryOAuthClient } from "../support/memory-oauth-client.ts";
import { codeStep } from "../support/steps.ts";
import { type StudioProcess, startStudio } from "../support/studio-process.ts";

const INFO = { name: "test", version: "1.0.0" };

let studio: StudioProcess;
let asAdmin: (name: string, args?: object) => ReturnType<typeof callTool>;
/** The weakest key that may run a workflow. */
let key: string;

beforeAll(async () => {
  studio = await startStudio({ AUTH_TOKEN: "a-token-for-the-authorization-test" });
  const admin = await studio.client();
  asAdmin = (name, args) => callTool(admin, name, args);
  const steps = [codeStep("twice", "{ twice: i.n * 2 }", { n: "@input.n" })];
  await asAdmin("COLLECTION_WORKFLOW_CREATE", { data: { id: "double", title: "Double", steps } });
  ({ key } = (await asAdmin("COLLECTION_API_KEY_CREATE", { data: { title: "Ada", role: "runner", tools: [] } })).item);
});
afterAll(() => studio.stop());

const grantsOf = async (client: string) =>
  (await asAdmin("COLLECTION_GRANT_LIST")).items.filter(({ title }) => title === client);

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

test("passes every authorization scenario of the conformance suite, with no warning", async () => {
  const port = await freePort();
  const metadata = await (await fetch(`${studio.url}/.well-known/oauth-authorization-server`)).json();
  const registration = await fetch(metadata.registration_endpoint, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ redirect_uris: [`http://127.0.0.1:${port}/callback`], token_endpoint_auth_method: "none" }),
  });
  const { client_id } = await registration.json();

  const results = join(studio.stateDir, "conformance");
  const target = ["--url", studio.url, "--resource", `${studio.url}/mcp`, `--client-id=${client_id}`];
  const suite = spawn(process.execPath, [...SUITE, "authorization", ...target, "-p", String(port), "-o", results]);
  onTestFinished(() => void suite.kill());
  // The suite prints an address for a person to open.
  for await (const line of createInterface(suite.stdout)) {
    console.log(line);
    if (line.startsWith(`${metadata.authorization_endpoint}?`)) await fetch(await consent(line, { key }));
  }

  const checks = globSync(join(results, "**/checks.json")).flatMap((file) => JSON.parse(readFileSync(file, "utf8")));
  expect(Object.fromEntries(checks.map(({ id, status }) => [id, status]))).toEqual({
    "authorization-server-metadata": "SUCCESS",
    "authorization-server-metadata-cimd": "SUCCESS",
    "authorization-code-grant": "SUCCESS",
  });
});

const SDK = {
  name: "@modelcontextprotocol/sdk",
  newClient: () => new SdkClient(INFO),
  Transport: SdkTransport,
  answerIn: (callback: URL) => callback.searchParams.get("code"),
};
const CLIENT = {
  name: "@modelcontextprotocol/client",
  newClient: () => new Client(INFO, { versionNegotiation: { mode: "auto" } }),
  Transport: StreamableHTTPClientTransport,
  answerIn: (callback: URL) => callback.searchParams,
};

/** Signs in knowing only the endpoint's address, as a host does. */
async function signIn({ newClient, Transport, answerIn }, path: string, authProvider: MemoryOAuthClient) {
  const newTransport = () => new Transport(new URL(path, studio.url), { authProvider });
  const refused = newTransport();
  await expect(newClient().connect(refused)).rejects.toThrow(/Unauthorized/);
  await refused.finishAuth(answerIn(await consent(authProvider.authorizationUrl, { key })));

  const client = newClient();
  await client.connect(newTransport());
  onTestFinished(() => client.close());
  return client;
}

describe.each([SDK, CLIENT])("$name", (library) => {
  test("signs in, calls a workflow, refreshes, and is sent back to the consent page once revoked", async () => {
    const host = new MemoryOAuthClient(library.name);
    const client = await signIn(library, "/mcp/workflows", host);
    expect(await callTool(client, "double", { n: 21 })).toEqual({ twice: 42 });

    const { refresh_token } = host.tokens();
    host.spoilAccessToken();
    expect(await callTool(client, "double", { n: 2 })).toEqual({ twice: 4 });
    expect(host.tokens().refresh_token).not.toBe(refresh_token);

    const grants = await grantsOf(library.name);
    expect(grants).toMatchObject([{ role: "runner", tools: [] }]);
    await asAdmin("COLLECTION_GRANT_DELETE", { id: grants[0].id });
    host.authorizationUrl = undefined;
    await expect(callTool(client, "double", { n: 1 })).rejects.toThrow(/Unauthorized/);
    expect(host.authorizationUrl?.origin).toBe(studio.url);
  });

  test.each(["/mcp", "/mcp/agent"])("signs in at %s", async (path) => {
    const client = await signIn(library, path, new MemoryOAuthClient("Another host"));
    expect((await client.listTools()).tools).not.toEqual([]);
  });
});

test("a host that is given the address without a path is told the path, and starts no sign-in", async () => {
  const authProvider = new MemoryOAuthClient("Misdirected");
  const connecting = SDK.newClient().connect(new SDK.Transport(new URL(studio.url), { authProvider }));
  await expect(connecting).rejects.toThrow("/mcp/agent");
  expect(authProvider.authorizationUrl).toBeUndefined();
});

test("another Studio signs in as a connection, calls a workflow, and revokes its grant on leaving", async () => {
  const other = await startStudio();
  onTestFinished(() => other.stop());
  const client = await other.client();
  const data = { id: "head-office", title: "Head office", url: `${studio.url}/mcp/workflows` };
  await callTool(client, "COLLECTION_CONNECTION_CREATE", { data });
  const { authorization_url } = await callTool(client, "CONNECTION_AUTHORIZE", { id: data.id });
  expect((await fetch(await consent(authorization_url, { key }))).status).toBe(200);

  const steps = [{ name: "ask", action: { toolName: "double", connectionId: data.id }, input: { n: 4 } }];
  const { item } = await callTool(client, "WORKFLOW_RUN", { workflow: { steps }, waitMs: 60_000 });
  expect(item).toMatchObject({ status: "success", output: { twice: 8 } });
  expect(await grantsOf("MCP Studio")).toHaveLength(1);

  expect(await callTool(client, "CONNECTION_DISCONNECT", { id: data.id })).toMatchObject({ revoked: true });
  expect(await grantsOf("MCP Studio")).toEqual([]);
});

test("a grant outlives a SIGKILL, and so does a revocation", async () => {
  const host = new MemoryOAuthClient("Kept");
  const kept = await signIn(CLIENT, "/mcp/workflows", host);
  const revoked = await signIn(CLIENT, "/mcp/workflows", new MemoryOAuthClient("Revoked"));
  await asAdmin("COLLECTION_GRANT_DELETE", { id: (await grantsOf("Revoked"))[0].id });
  const { access_token } = host.tokens();
  await studio.kill();
  await studio.start();

  expect(await callTool(kept, "double", { n: 3 })).toEqual({ twice: 6 });
  expect(host.tokens().access_token).toBe(access_token);
  host.spoilAccessToken();
  expect(await callTool(kept, "double", { n: 5 })).toEqual({ twice: 10 });
  await expect(callTool(revoked, "double", { n: 1 })).rejects.toThrow(/Unauthorized/);
});
