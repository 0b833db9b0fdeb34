import { Hono } from "hono";
import { Refusal } from "../../basics/refusal.ts";
import { suggest } from "../../language/nearest.ts";
import { OPERATIONS } from "../../operations/operations.ts";
import type { HonoEnv } from "../hono-env.ts";
import { argumentsOf } from "./arguments.ts";
import { openApiDocument } from "./openapi.ts";
import { ROUTES } from "./routes.ts";

export const rest = new Hono<HonoEnv>();

for (const route of ROUTES) {
  rest.on(route.method, route.path, async (c) => {
    const args = await argumentsOf(route, c.req);
    const result = await route.operation.run(args, c.var.context);
    return route.reply ? route.reply(result, c, args) : c.json(result);
  });
}

rest.get("/api/openapi.json", async (c) => c.json(await openApiDocument()));

rest.post("/api/tools/:name", (c) => {
  const name = c.req.param("name");
  throw new Refusal("not_found", `There is no tool "${name}". ${suggest(name, [...OPERATIONS.keys()], "tools")}`);
});
