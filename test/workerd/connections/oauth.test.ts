import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, inject, onTestFinished, test, vi } from "vitest";
import { mockProvider } from "../../support/oauth-provider.ts";
import {
  call,
  connectOutside,
  crash,
  ended,
  eventually,
  read,
  request,
  run,
  settled,
  start,
  stepResult,
} from "../../support/worker.ts";

async function setUp({ metadata, oauth, tasks } = {}) {
  const outside = await connectOutside(tasks && { era: "2026" });
  const { id } = outside;
  // A test may have deleted it already.
  onTestFinished(() => call("COLLECTION_CONNECTION_DELETE", { id }).catch(() => {}));
  if (tasks) outside.mcpUrl = outside.mcpUrl.replace(/mcp$/, "tasks");
  const provider = mockProvider(outside, metadata);
  const update = (data) => call("COLLECTION_CONNECTION_UPDATE", { id, data });
  if (tasks) await update({ url: outside.mcpUrl });
  if (oauth) await update({ oauth });
  const get = async () => (await call("COLLECTION_CONNECTION_GET", { id })).item;
  const authorize = async (options) => (await call("CONNECTION_AUTHORIZE", { id }, options)).authorization_url;
  const signIn = async () => expect((await callback(provider.approve(await authorize()))).status).toBe(200);
  const steps = [{ name: "a", action: { toolName: "echo", connectionId: id }, input: { n: 1 } }];
  return {
    outside,
    id,
    provider,
    update,
    get,
    status: async () => (await get()).auth.status,
    authorize,
    signIn,
    steps,
  };
}

const callback = (query) => request(`/oauth/callback?${new URLSearchParams(query)}`);
const errorOf = async (steps) => JSON.stringify((await run(steps)).error);
const succeeds = async (steps) => expect(await run(steps)).toMatchObject({ status: "success" });

test("a step says how to sign in, and works once somebody has", async () => {
  const { id, provider, get, status, signIn, steps } = await setUp();
  const unplaced = [{ name: "a", action: { toolName: "ONLY_BEHIND_A_SIGN_IN" } }];
  expect(await status()).toBe("none");
  expect(await errorOf(steps)).toContain("CONNECTION_AUTHORIZE");
  expect(await errorOf(unplaced)).toContain("CONNECTION_AUTHORIZE");
  expect(await status()).toBe("needed");
  await signIn();
  await succeeds(steps);
  expect(await get()).toMatchObject({ auth: { status: "connected" }, audit: [{ type: "connected", by: "admin" }] });

  const stored = await runInDurableObject(env.CONNECTIONS.getByName(id), (_, { storage }) => [...storage.kv.list()]);
  const everything = JSON.stringify([stored, await env.DB.prepare("SELECT * FROM connections").all(), await get()]);
  for (const token of provider.issued) expect(everything).not.toContain(token);
});

test("many executions find the token expired, and there is one refresh at no attempt", async () => {
  const { outside, provider, signIn, steps } = await setUp();
  await signIn();
  await succeeds(steps);
  provider.expire();
  const ids = await Promise.all(Array.from({ length: 8 }, () => start(steps)));
  for (const id of ids) expect(await ended(id)).toMatchObject({ status: "success" });
  expect(provider.grants("refresh_token")).toHaveLength(1);
  expect(await outside.calls("echo")).toHaveLength(9);
});

test("a warm token, and a connection without OAuth, need no call to the connection's object", async () => {
  const plain = await connectOutside();
  onTestFinished(() => call("COLLECTION_CONNECTION_DELETE", { id: plain.id }));
  const getByName = vi.fn();
  const catalog = (connectionId) =>
    call("TOOL_CATALOG", { connectionId }, { settings: { CONNECTIONS: { getByName } } });
  expect((await catalog(plain.id)).connections).toMatchObject([{ ok: true }]);
  const { id, signIn, steps } = await setUp();
  await signIn();
  await succeeds(steps);
  expect((await catalog(id)).connections).toMatchObject([{ ok: true }]);
  expect(getByName).not.toHaveBeenCalled();
});

test("a provider's outage fails the attempt, and leaves the grant alive", async () => {
  const { provider, status, signIn, steps } = await setUp();
  await signIn();
  provider.expire();
  provider.onToken = async (form) => new Response(`Cannot take ${form.refresh_token}`, { status: 503 });
  expect(await errorOf(steps)).toContain("HTTP 503: Cannot take ***");
  expect(await status()).toBe("connected");
  provider.onToken = async () => undefined;
  await succeeds(steps);
});

test("a crash during a refresh leaves the stored refresh token to try again", async () => {
  const { id, provider, status, signIn, steps } = await setUp();
  await signIn();
  provider.expire();
  provider.onToken = () => scheduler.wait(60_000);
  const asking = call("TOOL_CATALOG", { connectionId: id });
  await eventually(() => expect(provider.grants("refresh_token")).toHaveLength(1));
  provider.onToken = async () => undefined;
  await crash();
  await asking;
  await succeeds(steps);
  expect(await status()).toBe("connected");
});

test("a step waits out a dead grant, through a crash, and goes on after a new sign-in", async () => {
  const { id, provider, get, signIn, steps } = await setUp();
  await signIn();
  await succeeds(steps);
  provider.revoke();
  const ids = [await start(steps), await start([{ ...steps[0], action: { toolName: "echo" } }])];
  for (const execution of ids) {
    const waits = [{ kind: "authorization", connectionId: id }];
    await eventually(async () => expect((await settled(execution)).waiting_for).toMatchObject(waits));
    const { next } = await call("wait", { executionId: execution }, { path: "/mcp/agent" });
    expect(next).toContain(`An admin is asked to sign in to "${id}" again, at http://localhost/connections.`);
  }
  await crash();
  await signIn();
  for (const execution of ids) expect(await ended(execution)).toMatchObject({ status: "success" });
  expect((await get()).audit.map(({ type }) => type)).toEqual(["connected", "grant_ended", "connected"]);
});

test("a callback counts once, from the right provider, and for ten minutes", async () => {
  const { provider, status, authorize } = await setUp();
  const approved = async () => provider.approve(await authorize());
  const refusal = async (query) => {
    const response = await callback(query);
    expect(response.status).toBe(400);
    return response.text();
  };
  const good = await approved();
  expect(await refusal({ ...good, state: `${good.state}x` })).toContain("unknown");
  expect(await refusal({})).toContain("unknown");
  expect(await refusal({ ...(await approved()), iss: "https://other.example" })).toContain("another provider");
  const { iss: _, ...anonymous } = await approved();
  await refusal(anonymous);
  expect(await refusal({ state: (await approved()).state, error: "<b>denied" })).toContain("&lt;b&gt;denied");
  const late = await approved();
  const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 601_000);
  await refusal(late).finally(() => clock.mockRestore());
  expect(provider.grants("authorization_code")).toEqual([]);
  expect(await status()).toBe("none");

  expect((await callback(good)).status).toBe(200);
  expect(await refusal(good)).toContain("used already");
  expect(await status()).toBe("connected");
});

test("disconnecting revokes the tokens, and so does moving the url", async () => {
  const { outside, id, provider, update, status, signIn, steps } = await setUp();
  await signIn();
  await succeeds(steps);
  expect(await call("CONNECTION_DISCONNECT", { id })).toEqual({ revoked: true, auth: { status: "none" } });
  expect(await errorOf(steps)).toContain("CONNECTION_AUTHORIZE");

  await signIn();
  expect((await update({ title: "Renamed" })).item.auth.status).toBe("connected");
  expect((await update({ url: `${outside.mcpUrl}?moved` })).item.auth.status).toBe("none");
  await update({ url: outside.mcpUrl });
  expect(await status()).toBe("none");
  const revoked = provider.requests.filter(({ path }) => path === "/revocation").map(({ form }) => form.token);
  expect(revoked.sort()).toEqual(provider.issued.sort());
});

test("the next sign-in asks for the scope that a server found lacking", async () => {
  const { provider, authorize, signIn, steps } = await setUp({ oauth: { scope: "read" } });
  await signIn();
  provider.demands = "write";
  expect(await errorOf(steps)).toMatch(/insufficient_scope.*CONNECTION_AUTHORIZE/);
  expect(new URL(await authorize()).searchParams.get("scope")).toBe("read write");
  await signIn();
  await succeeds(steps);
});

test("the client is the pasted one, else the metadata document, else a registered one", async () => {
  const { provider, update, authorize } = await setUp({ metadata: { client_id_metadata_document_supported: true } });
  const settings = { PUBLIC_URL: "https://studio.example.com" };
  const clientId = async (options) => new URL(await authorize(options)).searchParams.get("client_id");
  const document = await (await request("/oauth/client.json", {}, settings)).json();
  expect(document.redirect_uris).toEqual(["https://studio.example.com/oauth/callback"]);
  expect(await clientId({ settings })).toBe(document.client_id);
  await clientId();
  await update({ oauth: { client_id: "ours" } });
  expect(await clientId({ settings })).toBe("ours");
  expect(provider.requests.filter(({ path }) => path === "/registration")).toHaveLength(1);
});

test("client_credentials needs no person, and its secret is never shown or moved", async () => {
  const oauth = { client_id: "robot", client_secret: "s3cret-of-robot", grant: "client_credentials" };
  const { provider, update, get, steps } = await setUp({ oauth });
  await succeeds(steps);
  provider.expire();
  await update({ title: "Renamed" });
  await succeeds(steps);
  const basic = { authorization: `Basic ${btoa("robot:s3cret-of-robot")}` };
  expect(provider.grants("client_credentials")).toMatchObject([basic, basic]);
  expect(await get()).toMatchObject({ oauth: { client_secret: "***" }, auth: { status: "connected" } });
  await expect(update({ url: inject("otherOutsideUrl") })).rejects.toThrow("Give the secret again");
});

test("client_credentials shows that its secret is refused, and recovers without a sign-in", async () => {
  const oauth = { client_id: "robot", client_secret: "s3cret-of-robot", grant: "client_credentials" };
  const { provider, status, steps } = await setUp({ oauth });
  await succeeds(steps);
  provider.expire();
  provider.onToken = async () => Response.json({ error: "invalid_client" }, { status: 401 });
  expect(await errorOf(steps)).toContain("got no access token");
  expect(await status()).toBe("needed");
  provider.onToken = async () => undefined;
  await succeeds(steps);
  expect(await status()).toBe("connected");
});

test.each([
  ["a disconnect", ({ id }) => call("CONNECTION_DISCONNECT", { id }), "error"],
  ["a delete", ({ id }) => call("COLLECTION_CONNECTION_DELETE", { id }), "error"],
  ["another sign-in", ({ signIn }) => signIn(), "success"],
])("after %s, a running execution gives up a token that is still valid", async (_, change, status) => {
  const world = await setUp({ metadata: { revocation_endpoint: undefined } });
  const { outside, id, provider, signIn, steps } = world;
  await signIn();
  const first = { name: "first", action: { toolName: "hold", connectionId: id }, input: { key: "k" } };
  const execution = await start([first, { ...steps[0], dependsOn: ["first"] }]);
  await outside.called("hold", 1);
  await change(world);
  provider.passed.length = 0;
  const { now } = Date;
  const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + 6000);
  onTestFinished(() => clock.mockRestore());
  await outside.release("k");
  expect((await ended(execution)).status).toBe(status);
  expect(JSON.stringify(provider.passed)).not.toContain(provider.issued[0]);
});

test("a long token that a server echoes is masked before its error is cut short", async () => {
  const { id, provider, signIn, steps } = await setUp();
  provider.tokenPadding = "0123456789".repeat(60);
  await signIn();
  provider.onRequest = (authorization) => new Response(`Cannot take ${authorization}`, { status: 500 });
  const said = [JSON.stringify(await call("TOOL_CATALOG", { connectionId: id })), await errorOf(steps)];
  for (const text of said) expect(text).toContain("Cannot take Bearer ***");
});

test("a task outlasts a provider's outage between two polls", async () => {
  const { outside, id, provider, signIn } = await setUp({ tasks: true });
  await signIn();
  provider.onRequest = (_, body) => void (body?.includes("tools/call") && provider.expire());
  provider.onToken = async () =>
    provider.grants("refresh_token").length === 1 ? new Response(null, { status: 503 }) : undefined;
  const replies = [
    { result: { resultType: "task", taskId: "t1", status: "working" } },
    { result: { status: "completed", result: { content: [] } } },
  ];
  const item = await run([{ name: "a", action: { toolName: "play", connectionId: id }, input: { replies } }]);
  expect(await stepResult(item.id, "a")).toMatchObject({ status: "success", attempts: 1 });
  expect(provider.grants("refresh_token")).toHaveLength(2);
  expect(await outside.calls("tools/call")).toHaveLength(1);
});

test("an address in a server's metadata must pass the address guard", async () => {
  const elsewhere = inject("otherOutsideUrl").replace("127.0.0.1", "localhost");
  const { provider, authorize } = await setUp({ metadata: { registration_endpoint: `${elsewhere}/registration` } });
  await expect(authorize()).rejects.toThrow("HTTP_ALLOW");
  expect(provider.requests.map(({ path }) => path)).not.toContain("/registration");
});

test("an HTTP step sends a connection's token to its origin only, and the reply is masked", async () => {
  const { id, provider, signIn } = await setUp();
  const get = (url) => [{ name: "a", action: { url, connectionId: id } }];
  expect(await errorOf(get(`${provider.origin}/whoami`))).toContain("CONNECTION_AUTHORIZE");
  await signIn();
  provider.expire();
  const execution = await run(get(`${provider.origin}/whoami`));
  expect(execution.output.body).toEqual({ authorization: "Bearer ***" });
  for (const token of provider.issued) expect(JSON.stringify(await read(execution.id))).not.toContain(token);

  const { warnings } = await call("WORKFLOW_VALIDATE", {
    workflow: { steps: [{ name: "a", action: { url: provider.origin, connectionId: "nobody" } }] },
  });
  expect(JSON.stringify(warnings)).toContain("There is no connection");
  const other = `${inject("otherOutsideUrl")}/elsewhere`;
  expect(await errorOf(get(other))).toContain(`only to ${provider.origin}`);
  await run(get(`${provider.origin}/away?to=${other}`));
  expect(provider.passed.filter(({ url }) => url === other)).toEqual([{ url: other, authorization: null }]);
});
