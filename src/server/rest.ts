import { Hono } from "hono";
import { suggest } from "../language/nearest.ts";
import { OPERATIONS } from "../operations/operations.ts";
import { Refusal } from "../operations/refusal.ts";
import { readArguments } from "./body.ts";
import type { HonoEnv } from "./hono-env.ts";

export const rest = new Hono<HonoEnv>().post("/api/tools/:name", async (c) => {
  const name = c.req.param("name");
  const operation = OPERATIONS.get(name);
  if (!operation)
    throw new Refusal("not_found", `There is no tool "${name}". ${suggest(name, [...OPERATIONS.keys()], "tools")}`);
  return c.json(await operation.run(await readArguments(c.req.raw), c.var.context));
});
