import { env } from "cloudflare:workers";
import { createHash } from "node:crypto";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { OAuthRecords } from "../../../src/store/oauth/records.ts";
import { codeStep, signalStep, toolStep } from "../../support/steps.ts";
import { call, read, request, run, save, send, unique } from "../../support/worker.ts";

const ADMIN = "the-token";
const settings = { AUTH_TOKEN: ADMIN };
const ORIGIN = "http://localhost";
const REDIRECT = "https://chat.example/back";
const VERIFIER = "v".repeat(43);

const createKey = async (role, more = {}) =>
  (await call("COLLECTION_API_KEY_CREATE", { data: { title: "Ana", role, ...more } })).item;
const bearer = (token) => ({ authorization: `Bearer ${token}` });
const as = ({ access_token }) => ({ headers: bearer(access_token), settings });
const post = (path, body, headers = {}, given = settings) =>
  request(path, { method: "POST", body, headers: { "cf-connecting-ip": unique("ip"), ...headers } }, given);
const statusAt = async (path, { access_token }, given = settings) =>
  (await post(path, '{"jsonrpc":"2.0","id":1,"method":"ping"}', bearer(access_token), given)).status;
const grantOf = async ({ access_token }, given = settings) => {
  const where = { field: ["id"], operator: "eq", value: access_token.split(":")[0] };
  const admin = { headers: bearer(given.AUTH_TOKEN), settings: given };
  return (await call("COLLECTION_GRANT_LIST", { where, includeEnded: true }, admin)).items[0];
};

function register(more = {}, headers = {}) {
  const client = { client_name: "Chat", redirect_uris: [REDIRECT], token_endpoint_auth_method: "none", ...more };
  return post("/oauth/register", JSON.stringify(client), { "content-type": "application/json", ...headers });
}

/** Opens the consent page, as a browser would. */
async function openPage({ client = {}, query = {}, given = settings } = {}) {
  const client_id = query.client_id ?? (await (await register(client)).json()).client_id;
  const code_challenge = createHash("sha256").update(VERIFIER).digest("base64url");
  const asked = { response_type: "code", redirect_uri: REDIRECT, code_challenge, code_challenge_method: "S256" };
  const url = `/oauth/authorize?${new URLSearchParams({ client_id, state: "s", ...asked, ...query })}`;
  const page = await request(url, {}, given);
  const html = await page.text();
  const form_token = /name="form_token" value="(\w+)"/.exec(html)?.[1];
  const cookie = page.headers.get("set-cookie")?.split(";")[0];
  const submit = (fields, headers = {}, to = url) =>
    post(to, new URLSearchParams({ form_token, ...fields }), { cookie, origin: ORIGIN, ...headers }, given);
  const token = (form, now = given) => post("/oauth/token", new URLSearchParams({ client_id, ...form }), {}, now);
  const exchange = (answer, code_verifier = VERIFIER) => {
    const code = new URL(answer.headers.get("location")).searchParams.get("code");
    return token({ grant_type: "authorization_code", code, code_verifier });
  };
  return { url, page, html, submit, token, exchange };
}

async function signIn(fields = { key: ADMIN }, options = {}) {
  const { submit, exchange, token } = await openPage(options);
  const tokens = await (await exchange(await submit(fields))).json();
  const refresh = async ({ refresh_token } = tokens, now = undefined) =>
    (await token({ grant_type: "refresh_token", refresh_token }, now)).json();
  return { ...tokens, token, refresh };
}

function skipTime(ms) {
  if (!vi.isFakeTimers()) vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  vi.advanceTimersByTime(ms);
}

describe("discovery", () => {
  test.each(["/mcp", "/mcp/workflows", "/mcp/agent"])("a 401 at %s leads to the authorization server", async (path) => {
    const challenge = (await post(path)).headers.get("www-authenticate");
    const metadata = await (await request(/resource_metadata="(.+?)"/.exec(challenge)[1], {}, settings)).json();
    expect(metadata).toMatchObject({ resource: ORIGIN + path, authorization_servers: [ORIGIN] });
  });

  test("behind a tunnel, all addresses are PUBLIC_URL's", async () => {
    const given = { ...settings, PUBLIC_URL: "https://studio.example/" };
    const reply = await request("/.well-known/oauth-authorization-server", { headers: { origin: REDIRECT } }, given);
    expect(reply.headers.get("access-control-allow-origin")).toBe("*");
    expect(await reply.json()).toMatchObject({
      issuer: "https://studio.example",
      token_endpoint: "https://studio.example/oauth/token",
      code_challenge_methods_supported: ["S256"],
    });
    const tokens = await signIn({ key: ADMIN }, { given, query: { resource: "https://studio.example/mcp" } });
    expect(await statusAt("/mcp", tokens, given)).toBe(200);
  });

  test("an open server offers no sign-in, nor does plain HTTP beyond loopback", async () => {
    expect((await request("/.well-known/oauth-protected-resource/mcp")).status).toBe(404);
    const reply = await request("http://studio.example/.well-known/oauth-authorization-server", {}, settings);
    expect([reply.status, (await reply.json()).message]).toEqual([404, expect.stringContaining("PUBLIC_URL")]);
  });
});

describe("registration", () => {
  test("is bounded in size and rate", async () => {
    expect((await register({ client_name: "x".repeat(9000) })).status).toBe(413);
    const from = { "cf-connecting-ip": "busy" };
    const replies = await Promise.all(Array.from({ length: 22 }, () => register({}, from)));
    expect(replies.map(({ status }) => status).sort()).toEqual([...Array(20).fill(201), 429, 429]);
    expect((await register()).status).toBe(201);
    skipTime(61_000);
    expect((await register({}, from)).status).toBe(201);
  });

  test("of many strangers displaces no client that has a grant", async () => {
    const tokens = await signIn();
    await env.DB.prepare(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1100)
      INSERT INTO oauth_records SELECT 'client:stranger' || i, '{}', unixepoch() + 9e6 FROM n`).run();
    await register();
    expect((await new OAuthRecords(env.DB).list({ prefix: "client:stranger" })).keys).toHaveLength(1000);
    await env.DB.prepare("DELETE FROM oauth_records WHERE key LIKE 'client:stranger%'").run();
    expect(await tokens.refresh()).toHaveProperty("access_token");
  });
});

describe("a client's metadata document", () => {
  /** Stands in for the network, so that nothing is fetched. */
  function publish(answer, client_id = `https://chat.example/${unique("client")}.json`) {
    const document = { client_id, client_name: "Published", redirect_uris: [REDIRECT] };
    const fetch = vi.fn(async () => answer(document));
    return { fetch, query: { client_id }, given: { ...settings, HTTP_ALLOW: "", PUBLIC_NETWORK: { fetch } } };
  }

  test("takes the place of registering, and is read once", async () => {
    const published = publish((document) => Response.json(document));
    expect((await openPage(published)).html).toContain("Published by chat.example");
    expect(await statusAt("/mcp", await (await signIn({ key: ADMIN }, published)).refresh())).toBe(200);
    expect(published.fetch).toHaveBeenCalledExactlyOnceWith(
      new URL(published.query.client_id),
      expect.objectContaining({ redirect: "manual" }),
    );
  });

  test.each([
    ["status 302", () => Response.redirect(REDIRECT)],
    ["over the limit", (document) => Response.json({ ...document, more: "x".repeat(9000) })],
    ["not its own address", (document) => Response.json({ ...document, client_id: REDIRECT })],
    ["must be a JSON object", () => new Response("<html>")],
    ["Invalid redirect URI", (document) => Response.json({ ...document, redirect_uris: [`${REDIRECT}/other`] })],
  ])("is refused: %s", async (reason, answer) => {
    const { page, html } = await openPage(publish(answer));
    expect([page.status, html]).toEqual([400, expect.stringContaining(reason)]);
  });

  test("is fetched at a bounded rate for one sender", async () => {
    const { query, given, fetch } = publish(() => new Response(null, { status: 404 }));
    const body = new URLSearchParams({ ...query, grant_type: "refresh_token", refresh_token: "x" });
    for (let tries = 0; tries < 22; tries++) {
      expect((await post("/oauth/token", body, { "cf-connecting-ip": "eager" }, given)).status).toBe(503);
    }
    expect(fetch).toHaveBeenCalledTimes(20);
  });

  test("is not fetched from a private address", async () => {
    const published = publish((document) => Response.json(document), "https://localhost/client.json");
    expect((await openPage(published)).html).toContain("not a public address");
    expect(published.fetch).not.toHaveBeenCalled();
  });
});

describe("the consent page", () => {
  test("shows the client's name as text and where access goes, and cannot be framed", async () => {
    const { page, html } = await openPage({ client: { client_name: "<b>Chat</b>\n\u202e" } });
    expect(html).toContain("<bdi>&lt;b&gt;Chat&lt;/b&gt;</bdi>");
    expect(html).toContain("<strong>chat.example</strong>");
    expect(page.headers.get("content-security-policy")).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
  });

  test("takes an answer only from its own form, in its own browser, for its own request", async () => {
    const { submit, url } = await openPage();
    const key = ADMIN;
    const forged = [
      await submit({ key }, { cookie: "" }),
      await submit({ key }, { origin: "https://other.example" }),
      await submit({ key, form_token: "" }),
      await submit({ key }, {}, url.replace("state=s", "state=t")),
    ];
    expect(forged.map(({ status }) => status)).toEqual([403, 403, 403, 403]);
    expect((await submit({ key })).status).toBe(303);
  });

  test("asks again after a wrong key, ever more slowly, and takes no access token as a key", async () => {
    const { submit } = await openPage();
    const key = (await signIn()).access_token;
    const wait = vi.spyOn(scheduler, "wait").mockResolvedValue();
    onTestFinished(() => wait.mockRestore());
    for (let tries = 0; tries < 6; tries++) {
      const html = await (await submit({ key }, { "cf-connecting-ip": "guesser" })).text();
      expect([html.includes("No access was given"), html.includes(key)]).toEqual([true, false]);
    }
    expect(wait).toHaveBeenLastCalledWith(500);
    expect((await submit({ key: ADMIN })).status).toBe(303);
  });

  test("tells the client of a denial", async () => {
    const answer = await (await openPage()).submit({ decision: "deny", key: ADMIN });
    const told = Object.fromEntries(new URL(answer.headers.get("location")).searchParams);
    expect(told).toEqual({ error: "access_denied", state: "s", iss: ORIGIN });
  });

  test.each([
    [{ query: { redirect_uri: "https://other.example/back" } }],
    [{ query: { resource: "https://other.example/mcp" } }],
    [{ query: { code_challenge_method: "plain" } }],
    [
      {
        client: { token_endpoint_auth_method: "client_secret_post" },
        query: { code_challenge: "", code_challenge_method: "" },
      },
    ],
  ])("shows no form, and redirects nowhere, for %j", async (options) => {
    const { page, html } = await openPage(options);
    expect([page.status, html.includes("<form")]).toEqual([400, false]);
  });
});

describe("a grant", () => {
  test.each([
    ["viewer", ["viewer"]],
    ["approver", ["viewer", "approver"]],
    ["runner", ["viewer", "runner"]],
    ["author", ["viewer", "runner", "author"]],
  ])("from a key with the role %s has no more than that", async (own, expected) => {
    const [{ key }, { submit }] = [await createKey(own), await openPage()];
    const given = [];
    for (const role of ["viewer", "approver", "runner", "author", "admin", "constructor"]) {
      if ((await submit({ key, role })).status === 303) given.push(role);
    }
    expect(given).toEqual(expected);
  });

  test("is a runner unless another role is chosen, and is named in the audit log", async () => {
    const tokens = await signIn();
    const { item } = await call("WORKFLOW_RUN", { id: await save([codeStep("a", "1")]) }, as(tokens));
    expect((await read(item.id)).item.created_by).toBe("Chat via admin");
    expect((await call("WHOAMI", {}, as(tokens))).role).toBe("runner");
  });

  test("keeps its key's tools and signals, also in what it saves", async () => {
    const lists = { tools: ["echo"], signals: ["go"] };
    const tokens = await signIn({ key: (await createKey("author", lists)).key, role: "author" });
    expect(await call("WHOAMI", {}, as(tokens))).toMatchObject(lists);
    const create = (steps) => call("COLLECTION_WORKFLOW_CREATE", { data: { title: "T", steps } }, as(tokens));
    await expect(create([toolStep("a", "destroy")])).rejects.toThrow("destroy");
    const child = await save([codeStep("a", "1")]);
    const { id } = (await create([{ name: "a", action: { workflowId: child } }])).item;
    await call("COLLECTION_WORKFLOW_UPDATE", { id: child, data: { steps: [toolStep("a", "destroy")] } });
    expect((await call("WORKFLOW_RUN", { id })).item.error).toContain("allows only: echo");
  });

  test("works only at the endpoint that it was given for", async () => {
    const tokens = await signIn({ key: ADMIN }, { query: { resource: `${ORIGIN}/mcp/workflows` } });
    const paths = ["/mcp/workflows", "/mcp", "/mcp/agent", "/api/tools/WHOAMI"];
    expect(await Promise.all(paths.map((path) => statusAt(path, tokens)))).toEqual([200, 401, 401, 401]);
    expect(await statusAt("/mcp/workflows", { access_token: tokens.refresh_token })).toBe(401);
  });

  test("needs the verifier for its code, and ends if the code is used twice", async () => {
    const { submit, exchange } = await openPage();
    const answer = await submit({ key: ADMIN });
    expect((await exchange(answer, "w".repeat(43))).status).toBe(400);
    const tokens = await (await exchange(answer)).json();
    expect(await statusAt("/mcp", tokens)).toBe(200);
    expect([(await exchange(answer)).status, await statusAt("/mcp", tokens)]).toEqual([400, 401]);
  });

  test("has short access tokens and rotating refresh tokens, and stores neither", async () => {
    const first = await signIn();
    skipTime(16 * 60_000);
    expect(await statusAt("/mcp", first)).toBe(401);
    const third = await first.refresh(await first.refresh());
    expect(await statusAt("/mcp", third)).toBe(200);

    const stored = JSON.stringify(
      await env.DB.batch(["grants", "oauth_records"].map((table) => env.DB.prepare(`SELECT * FROM ${table}`))),
    );
    for (const secret of [third.access_token, third.refresh_token, ADMIN])
      expect(stored).not.toContain(secret.split(":").at(-1));
    skipTime(31 * 86_400_000);
    expect([(await first.refresh(third)).error, (await grantOf(first)).status]).toEqual(["invalid_grant", "expired"]);
  });

  test("ends if a replaced refresh token is used again, but not after a lost reply or a guess", async () => {
    const first = await signIn();
    const { id } = await grantOf(first);
    await first.refresh();
    expect((await first.refresh({ refresh_token: `${id}:guess:guess` })).error).toBe("invalid_grant");
    const latest = await first.refresh(await first.refresh());
    expect(await statusAt("/mcp", latest)).toBe(200);

    expect((await first.refresh()).error).toBe("invalid_grant");
    expect([await statusAt("/mcp", latest), (await first.refresh(latest)).error]).toEqual([401, "invalid_grant"]);
    expect((await grantOf(first)).audit.at(-1)).toMatchObject({ type: "revoked", by: "the reuse of a refresh token" });
  });

  test.each([
    ["admin", async (tokens) => call("COLLECTION_GRANT_DELETE", { id: (await grantOf(tokens)).id })],
    ["the revocation of its key", (_, { id }) => call("COLLECTION_API_KEY_DELETE", { id })],
    ["its client", ({ token, refresh_token }) => token({ token: refresh_token })],
  ])("ends at once, with its event stream, when revoked by %s", async (by, revoke) => {
    const key = await createKey("runner");
    const tokens = await signIn({ key: key.key }, { query: { resource: `${ORIGIN}/api` } });
    const { id } = await run([signalStep("ask", "go")]);
    const { body } = await request(`/api/executions/${id}/events`, as(tokens), settings);
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    expect((await reader.read()).value).toContain("event: update");

    await revoke(tokens, key);
    await send(id, "go");
    expect(await reader.read()).toMatchObject({ done: true });
    expect([await statusAt("/api/tools/WHOAMI", tokens), (await tokens.refresh()).error]).toEqual([
      401,
      "invalid_grant",
    ]);
    const grant = await grantOf(tokens);
    expect(grant.audit).toMatchObject([
      { type: "granted", by: "Ana" },
      { type: "revoked", by },
    ]);
    expect((await call("COLLECTION_GRANT_LIST")).items.map(({ id }) => id)).not.toContain(grant.id);
  });

  test("from AUTH_TOKEN ends when that changes, and one from a key goes on", async () => {
    const [ofAdmin, ofKey] = [await signIn(), await signIn({ key: (await createKey("runner")).key })];
    const changed = { AUTH_TOKEN: "another" };
    expect([await statusAt("/mcp", ofAdmin, changed), await statusAt("/mcp", ofKey, changed)]).toEqual([401, 200]);
    expect((await ofAdmin.refresh(undefined, changed)).error).toBe("invalid_grant");
    expect((await grantOf(ofAdmin, changed)).audit.at(-1).by).toBe("a new AUTH_TOKEN");
  });
});
