/**
 * The client of the conformance suite's auth scenarios. It only stands for the admin and their browser: all of OAuth is
 * done by the server at STUDIO_URL.
 */
import { randomUUID } from "node:crypto";

const MAX_SIGN_INS = 3;

const { STUDIO_URL, MCP_CONFORMANCE_SCENARIO = "", MCP_CONFORMANCE_CONTEXT = "{}" } = process.env;
const { client_id, client_secret } = JSON.parse(MCP_CONFORMANCE_CONTEXT);
const grant = MCP_CONFORMANCE_SCENARIO.includes("client-credentials") ? "client_credentials" : undefined;
const id = randomUUID();

async function call(name: string, args: object) {
  const response = await fetch(`${STUDIO_URL}/api/tools/${name}`, { method: "POST", body: JSON.stringify(args) });
  const result = await response.json();
  console.log(name, response.status, result.message ?? result.item?.error ?? "");
  return result;
}

/** The suite's authorization servers ask nothing, and redirect at once. */
async function signIn(): Promise<boolean> {
  const { authorization_url, auth } = await call("CONNECTION_AUTHORIZE", { id });
  return authorization_url ? (await fetch(authorization_url)).ok : auth?.status === "connected";
}

async function callTool(): Promise<boolean> {
  const steps = [{ name: "call", action: { toolName: "test-tool", connectionId: id } }];
  const { item } = await call("WORKFLOW_RUN", { workflow: { steps }, waitMs: 20_000 });
  if (item?.status === "running") await call("CANCEL_EXECUTION", { executionId: item.id });
  return item?.status === "success";
}

const oauth = client_id && { client_id, client_secret, grant };
await call("COLLECTION_CONNECTION_CREATE", { data: { id, title: id, url: process.argv[2], oauth } });
for (let count = 0; count < MAX_SIGN_INS && (await signIn()); count++) if (await callTool()) break;
await call("COLLECTION_CONNECTION_DELETE", { id });
