import { waitUntil } from "cloudflare:workers";
import { Hono } from "hono";
import { authenticate } from "../access/identity/authenticate.ts";
import { challengeFor } from "../access/oauth/resources.ts";
import { Refusal } from "../basics/refusal.ts";
import { workflowJsonSchema } from "../language/schema/workflow-json-schema.ts";
import { approval } from "./approval/approval.ts";
import { shareWithAllowedOrigins } from "./cors.ts";
import { failureResponse } from "./failure.ts";
import { health } from "./health.ts";
import type { HonoEnv } from "./hono-env.ts";
import { hooks } from "./hooks/hooks.ts";
import { agentServer } from "./mcp/agent/agent-server.ts";
import { serveMcp } from "./mcp/serve-mcp.ts";
import { studioServer } from "./mcp/studio/studio-server.ts";
import { workflowsServer } from "./mcp/workflows/workflows-server.ts";
import { oauthClientRoutes } from "./oauth/client-routes.ts";
import { oauthServerRoutes } from "./oauth/server-routes.ts";
import { page } from "./page.ts";
import { rest } from "./rest/rest.ts";

export const app = new Hono<HonoEnv>({ strict: false })
  .get("/schema/workflow.json", (c) => c.json(workflowJsonSchema(), 200, { "access-control-allow-origin": "*" }))
  .route("/", approval)
  .route("/", hooks)
  .route("/", oauthClientRoutes)
  .route("/", oauthServerRoutes)
  .route("/", page)
  .use(shareWithAllowedOrigins)
  .get("/health", (c) => health(c.env))
  // A host that was given no path would take a 401 here for a call to sign in, and fail only after the consent.
  .post("/", (c) => c.notFound())
  // Every route below this line needs a known caller.
  .use(async (c, next) => {
    c.set("context", { env: c.env, waitUntil, ...(await authenticate(c.req.raw, c.env)) });
    await next();
  })
  .all("/mcp", (c) => serveMcp(c.req.raw, () => studioServer(c.var.context)))
  .all("/mcp/agent", (c) => serveMcp(c.req.raw, () => agentServer(c.var.context)))
  .all("/mcp/workflows", (c) => serveMcp(c.req.raw, () => workflowsServer(c.var.context)))
  .route("/", rest)
  .notFound((c) => {
    const help = "MCP is at POST /mcp, or /mcp/agent for an assistant. GET /api/openapi.json lists the other routes.";
    return failureResponse(new Refusal("not_found", `There is no ${c.req.method} ${c.req.path}. ${help}`));
  })
  .onError((error, c) => failureResponse(error, challengeFor(c.req.raw, c.env)));
