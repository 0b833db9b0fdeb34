import { describe, expect, test } from "vitest";
import { signalStep } from "../../support/steps.ts";
import { ended, request, run } from "../../support/worker.ts";

const origin = "https://approvals.example";
const CLOSED = { AUTH_TOKEN: "the-token" };
const ALLOWING = { ...CLOSED, ALLOWED_ORIGINS: origin };

const sharedWith = ({ status, headers }) => [status, headers.get("access-control-allow-origin")];
const preflight = (path, from, settings) => {
  const headers = {
    origin: from,
    "access-control-request-method": "POST",
    "access-control-request-headers": "authorization,mcp-protocol-version",
  };
  return request(path, { method: "OPTIONS", headers }, settings);
};

describe("ALLOWED_ORIGINS", () => {
  test.each([
    [" https://a.example/ , HTTPS://Approvals.example:443/page,", origin, true],
    [`https://a.example\n${origin}`, origin, true],
    ["chrome-extension://abc", "chrome-extension://abc", true],
    ["*", origin, true],
    ["chrome-extension://abc", "chrome-extension://other", false],
    [origin, "http://approvals.example", false],
    [origin, `${origin}:8443`, false],
    [origin, `${origin}.other.example`, false],
    ["null, localhost:3000", "null", false],
    ["", origin, false],
  ])("as %j lets in %s: %s", async (ALLOWED_ORIGINS, from, allowed) => {
    const settings = { ...CLOSED, ALLOWED_ORIGINS };
    const headers = { origin: from, authorization: "Bearer the-token" };
    const replies = [await preflight("/mcp", from, settings), await request("/api/workflows", { headers }, settings)];
    expect(replies.flatMap(sharedWith)).toEqual(allowed ? [204, from, 200, from] : [403, null, 403, null]);
  });

  test("does not open a server without a token to every site", async () => {
    const reply = await request("/api/workflows", { headers: { origin } }, { ALLOWED_ORIGINS: "*" });
    expect(sharedWith(reply)).toEqual([403, null]);
    expect((await reply.json()).message).toMatch(/add "https:\/\/approvals.example" to ALLOWED_ORIGINS.*AUTH_TOKEN/);
  });

  test("lets the page read MCP, errors and event streams, and still asks for a key", async () => {
    const { id } = await run([signalStep("ask", "go")]);
    const headers = { origin, authorization: "Bearer the-token", accept: "application/json, text/event-stream" };
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" });
    for (const [status, path, init] of [
      [200, "/mcp", { method: "POST", body }],
      [200, `/api/executions/${id}/events`],
      [200, "/health"],
      [400, "/api/workflows", { method: "POST", body: "{" }],
      [401, "/api/workflows", { headers: { origin } }],
      [404, "/api/nothing"],
    ]) {
      const reply = await request(path, { headers, ...init }, ALLOWING);
      expect([path, ...sharedWith(reply), reply.headers.get("vary")]).toEqual([path, status, origin, "Origin"]);
      await reply.body.cancel();
    }
    const asked = await preflight("/mcp", origin, ALLOWING);
    expect(asked.headers.get("access-control-allow-headers")).toBe("authorization,mcp-protocol-version");
  });
});

test("an approval link answers any origin, in JSON if asked", async () => {
  const action = { signalName: "ok", approval: true, message: "Pay?" };
  const { id, waiting_for } = await run([{ name: "gate", action, input: { amount: 5 } }], { title: "Refund" });
  const link = waiting_for[0].approval_url;
  const visit = async (init) => {
    const reply = await request(link, { headers: { origin, accept: "application/json, */*" }, ...init }, CLOSED);
    return [...sharedWith(reply), await reply.json()];
  };
  const post = (fields) => visit({ method: "POST", body: new URLSearchParams(fields) });
  expect(sharedWith(await preflight(link, origin, CLOSED))).toEqual([204, "*"]);
  expect(await visit()).toMatchObject([200, "*", { title: "Refund", ...action, input: { amount: 5 } }]);
  expect(await post({ approved: "perhaps" })).toMatchObject([400, "*", { success: false }]);
  expect(await post({ approved: "true" })).toMatchObject([200, "*", { success: true }]);
  expect(await visit()).toMatchObject([409, "*", { message: expect.stringContaining("answered already") }]);
  expect((await ended(id)).status).toBe("success");
});
