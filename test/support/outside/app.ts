import { Hono } from "hono";
import { serveApi } from "./serve-api.ts";
import { serveMcp } from "./serve-mcp.ts";
import { model } from "./serve-model.ts";
import { serveTasks } from "./serve-tasks.ts";
import { World } from "./world.ts";

const worlds = new Map<string, World>();

/** Each world lives under its own id: the services that the product calls, and `control/` for the test. */
export const app = new Hono<{ Variables: { world: World } }>().basePath("/:id");

app.post("/control/create", async (c) => {
  worlds.set(c.req.param("id"), new World(await c.req.json()));
  return c.json(null);
});

app.use(async (c, next) => {
  const world = worlds.get(c.req.param("id") ?? "");
  if (!world) return c.text("No such world", 404);
  c.set("world", world);
  return next();
});

app.post("/control/calls", async (c) => {
  const { toolName } = await c.req.json<{ toolName?: string }>();
  return Response.json(c.var.world.calls.filter((call) => toolName === undefined || call.name === toolName));
});
app.post("/control/requests", (c) => c.json(c.var.world.requests));
app.post("/control/handshakes", (c) => c.json(c.var.world.handshakes));
app.post("/control/open-sessions", (c) => c.json(c.var.world.sessions.size));
app.post("/control/release", async (c) => {
  c.var.world.gate((await c.req.json<{ key: string }>()).key).resolve();
  return c.json(null);
});
app.post("/control/refuse-next", async (c) => {
  c.var.world.retryAfter = (await c.req.json<{ retryAfter: string }>()).retryAfter;
  return c.json(null);
});
app.post("/control/forget-sessions", (c) => {
  c.var.world.sessions.clear();
  return c.json(null);
});

// Every route below is a service, and demands the world's token.
app.use(async (c, next) => {
  const { token } = c.var.world.options;
  if (token && c.req.header("authorization") !== `Bearer ${token}`) return c.text("Who are you?", 401);
  const { retryAfter } = c.var.world;
  c.var.world.retryAfter = undefined;
  if (retryAfter) return c.text("Slow down.", 429, { "retry-after": retryAfter });
  return next();
});

app.all("/api/*", (c) => serveApi(c.var.world, c.req.raw));
app.all("/mcp/*", (c) => serveMcp(c.var.world, c.req.raw));
app.all("/tasks", (c) => serveTasks(c.var.world, c.req.raw));
app.route("/model", model);
