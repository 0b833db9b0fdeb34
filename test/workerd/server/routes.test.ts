import { env } from "cloudflare:workers";
import { describe, expect, onTestFinished, test } from "vitest";
import { signalStep } from "../../support/steps.ts";
import { ended, request, rpc, start } from "../../support/worker.ts";

const LIST = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" });
const post = (path, body, headers = {}, settings = {}) => request(path, { method: "POST", body, headers }, settings);

describe("access", () => {
  const closed = { AUTH_TOKEN: "the-token" };

  test.each([
    ["http://127.0.0.1:8787", {}, {}, 200],
    ["http://[::1]:8787", { origin: "http://localhost:8787" }, {}, 200],
    ["https://studio.example", {}, {}, 403],
    ["http://localhost.evil.example", {}, {}, 403],
    ["http://localhost:8787", { origin: "http://localhost:3000" }, {}, 403],
    ["http://localhost:8787", { origin: "null" }, {}, 403],
    ["http://localhost", {}, closed, 401],
    ["https://studio.example", { authorization: "Bearer the-toke" }, closed, 401],
    ["https://studio.example", { authorization: "bearer the-token" }, closed, 200],
    ["https://studio.example", { authorization: "Bearer the-token", origin: "https://other.example" }, closed, 403],
  ])("%s with %j and %j gives %i", async (base, headers, settings, status) => {
    expect((await post(`${base}/mcp`, LIST, headers, settings)).status).toBe(status);
  });

  test("leaves /health open, and tells a stranger how to open the rest", async () => {
    expect((await request("https://studio.example/health", {}, closed)).status).toBe(200);
    expect((await (await post("https://studio.example/mcp", LIST)).json()).message).toContain("AUTH_TOKEN");
  });
});

test.each([
  ["the newest migration", "DELETE FROM d1_migrations WHERE name = ?1", "INSERT INTO d1_migrations (name) VALUES (?1)"],
  ["a table", "ALTER TABLE workflows RENAME TO gone", "ALTER TABLE gone RENAME TO workflows"],
])("/health is 503 while the database lacks %s", async (_, damage, repair) => {
  const apply = (sql) => env.DB.exec(sql.replace("?1", `'${env.MIGRATIONS.at(-1).name}'`));
  await apply(damage);
  onTestFinished(() => apply(repair));
  const response = await request("/health");
  expect(response.status, "MIGRATIONS in src/server/health.ts must count the files of migrations/").toBe(503);
  expect((await response.json()).message).toContain("migrations apply");
});

describe("/mcp", () => {
  test("streams to a client that accepts it, and gives plain JSON to curl", async () => {
    const streamed = await post("/mcp", LIST, { accept: "application/json, text/event-stream" });
    expect(await streamed.text()).toMatch(/^event: message/m);
    const plain = await post("/mcp", LIST, { accept: "*/*", "content-type": "application/x-www-form-urlencoded" });
    expect((await plain.json()).result.tools.length).toBeGreaterThan(0);
  });

  test("gives every tool a description and annotations", async () => {
    for (const tool of (await rpc("tools/list")).tools) {
      expect(tool).toMatchObject({
        description: expect.any(String),
        annotations: { readOnlyHint: expect.any(Boolean) },
      });
    }
  });

  test.each([["{oops"], [""], ["[]"], ["null"], ['{"jsonrpc":"2.0"}']])("refuses the body %j", async (body) => {
    expect((await post("/mcp", body)).status).toBe(400);
  });

  test("refuses a body over the limit, and an unknown tool", async () => {
    expect((await post("/mcp", " ".repeat(11 * 1024 * 1024))).status).toBe(413);
    await expect(rpc("tools/call", { name: "WORKFLOW_RUM" })).rejects.toThrow('Did you mean "WORKFLOW_RUN"?');
  });
});

describe("the webhook", () => {
  const FORM = { "content-type": "application/x-www-form-urlencoded" };
  const outputSchema = {
    type: "object",
    properties: { ok: { type: "boolean" }, note: { type: "string" } },
    required: ["ok"],
  };
  const waiting = async (more = { outputSchema }) => {
    const id = await start([signalStep("ask", "go ahead", more)]);
    return { id, url: `/api/executions/${id}/signals/go%20ahead` };
  };

  test.each([
    ["JSON", '{"ok":true,"note":"é"}', { "content-type": "application/json" }],
    ["JSON with a byte order mark", '\ufeff{"ok":true,"note":"é"}', {}],
    ["JSON that curl calls a form", '{"ok":true,"note":"é"}', FORM],
    ["a form", "ok=true&note=%C3%A9", FORM],
  ])("takes %s", async (_, body, headers) => {
    const { id, url } = await waiting();
    expect((await post(url, body, headers)).status).toBe(200);
    expect((await ended(id)).output.payload).toEqual({ ok: true, note: "é" });
  });

  test("answers each refusal with its own status, and goes on waiting", async () => {
    const { id, url } = await waiting();
    expect((await post(url, "{oops")).status).toBe(400);
    expect((await post(url, '{"ok":"maybe"}')).status).toBe(400);
    expect((await post("/api/executions/nobody/signals/go", "{}")).status).toBe(404);
    expect((await post(`/api/executions/${id}/signals/stop`, "{}")).status).toBe(409);
    expect((await post(url, '{"ok":false}')).status).toBe(200);
    expect((await post(url, '{"ok":true}')).status).toBe(409);
  });

  test("acknowledges a repeated Idempotency-Key, even after the end", async () => {
    const { url } = await waiting({});
    const deliver = async () => (await (await post(url, "", { "idempotency-key": "once" })).json()).signalId;
    const first = await deliver();
    expect([typeof first, await deliver()]).toEqual(["string", first]);
  });
});
