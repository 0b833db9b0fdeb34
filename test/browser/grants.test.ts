import { once } from "node:events";
import { createServer } from "node:http";
import { auth, Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { expect, onTestFinished, test } from "vitest";
import { callTool } from "../support/call-tool.ts";
import { MemoryOAuthClient } from "../support/memory-oauth-client.ts";
import { codeStep } from "../support/steps.ts";
import { arrive, call, PHONE_IN_THE_DARK, serveThePage, studio, TOKEN } from "./site.ts";

const NAME = "Chat <b>host</b>";

serveThePage();

/** Where a host on this machine receives the browser. */
async function listenForCallback(): Promise<string> {
  const server = createServer((_, response) => response.end("Signed in"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/callback`;
}

test("a person signs a host in, and an admin finds its grant in the audit log and revokes it", async () => {
  await call("COLLECTION_WORKFLOW_CREATE", { data: { id: "greet", title: "Greet", steps: [codeStep("hi", "{}")] } });
  const { item } = await call("COLLECTION_API_KEY_CREATE", {
    data: { title: "Ada", role: "runner", tools: ["crm_*"] },
  });
  const admin = await arrive();
  await admin.signIn(TOKEN, "/keys");
  await admin.press("Grants");
  await admin.sees(`${studio.url}/mcp/agent`);

  const host = new MemoryOAuthClient(NAME, await listenForCallback());
  const serverUrl = new URL("/mcp/workflows", studio.url);
  await auth(host, { serverUrl });
  const ada = await arrive(PHONE_IN_THE_DARK);
  await ada.page.goto(host.authorizationUrl.href);
  await ada.sees(NAME);
  await ada.audit();
  await ada.page.getByLabel("Your key").fill(item.key);
  await ada.page.keyboard.press("Enter");
  await ada.sees("Signed in");
  // Leaving for the host is the point of this page.
  expect(ada.errors.splice(0).filter((url) => !url.startsWith(new URL(host.redirectUrl).origin))).toEqual([]);

  const transport = new StreamableHTTPClientTransport(serverUrl, { authProvider: host });
  await transport.finishAuth(new URL(ada.page.url()).searchParams);
  const client = new Client({ name: "test", version: "1.0.0" });
  await client.connect(transport);
  onTestFinished(() => client.close());
  await callTool(client, "greet");

  await admin.follow("Executions");
  await admin.sees(`${NAME} via Ada`);
  await admin.follow("Greet");
  await admin.press("History");
  await admin.sees(`by ${NAME} via Ada`);

  await admin.page.goto("/keys?view=grants");
  for (const text of [`${NAME} via Ada`, host.redirectUrl, "Tools: crm_*", "/mcp/workflows", "runner"])
    await admin.sees(text);
  await admin.audit();
  await admin.page.setViewportSize(PHONE_IN_THE_DARK.viewport);
  await admin.audit();
  await admin.press("Revoke");
  await admin.page
    .getByRole("dialog")
    .getByRole("button", { name: /^Revoke/ })
    .click();
  await admin.sees("No client is signed in");
  await admin.page.getByLabel("Show revoked").click();
  await admin.sees("Revoked by admin");
  expect(await admin.button("Revoke").count()).toBe(0);
  await expect(callTool(client, "greet")).rejects.toThrow(/Unauthorized/);
});
