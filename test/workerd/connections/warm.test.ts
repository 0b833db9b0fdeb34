import { env } from "cloudflare:workers";
import { expect, onTestFinished, test, vi } from "vitest";
import { createOutside } from "../../support/outside/outside.ts";
import { toolStep } from "../../support/steps.ts";
import { call, connectOutside, run, stepResult } from "../../support/worker.ts";

const echo = async ({ id }, n) => (await run([toolStep("a", "echo", { n })], { gateway_id: id })).output;
const numbers = Array.from({ length: 8 }, (_, n) => n);

async function burst(outside) {
  expect(await Promise.all(numbers.map((n) => echo(outside, n)))).toEqual(numbers.map((n) => ({ n })));
}

test.each(["2025", "2026"])("executions share one handshake with a %s server, until it is edited", async (era) => {
  const outside = await connectOutside({ era });
  await burst(outside);
  expect(await outside.handshakes()).toBe(1);
  await call("COLLECTION_CONNECTION_UPDATE", { id: outside.id, data: { headers: { "x-team": "another" } } });
  await echo(outside, 1);
  expect(await outside.handshakes()).toBe(2);
});

test("a server that has gone down costs one attempt, and only the first execution a call", async () => {
  const outside = await connectOutside({ era: "2025" });
  await echo(outside, 1);
  const down = vi.spyOn(globalThis, "fetch").mockRejectedValue(new Error("Network connection lost."));
  onTestFinished(() => down.mockRestore());
  const calls = () => down.mock.calls.filter(([, init]) => init.body?.includes("tools/call"));
  for (const _ of ["warm", "cold"]) {
    const { id, error } = await run([toolStep("a", "count")], { gateway_id: outside.id });
    expect(error).toContain("unreachable");
    expect((await stepResult(id, "a")).attempts).toBe(1);
    expect(calls()).toHaveLength(1);
  }
});

test("what a Mesh gateway said to one token is not used for another", async () => {
  const outside = await createOutside({ era: "2025" });
  const handshakesAfter = async (meshToken) => {
    await call("ON_MCP_CONFIGURATION", { meshUrl: outside.mcpUrl.replace(/\/mcp$/, ""), meshToken });
    await echo({ id: "gateway" }, 1);
    return outside.handshakes();
  };
  onTestFinished(() => env.DB.exec("DELETE FROM settings"));
  expect(await handshakesAfter("the-first-key")).toBe(1);
  expect(await handshakesAfter("the-first-key")).toBe(1);
  expect(await handshakesAfter("the-second-key")).toBe(2);
});

test("executions in a shared session get their own answers, and replace it once", async () => {
  const outside = await connectOutside({ era: "2025", sessions: true, sse: true });
  const { item } = await call("COLLECTION_CONNECTION_UPDATE", { id: outside.id, data: { session: "shared" } });
  expect(item.session).toBe("shared");
  await burst(outside);
  await outside.forgetSessions();
  await burst(outside);
  expect([await outside.handshakes(), await outside.openSessions()]).toEqual([2, 1]);
});
