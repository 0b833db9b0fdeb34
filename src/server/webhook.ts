import { Hono } from "hono";
import { Refusal } from "../operations/refusal.ts";
import { sendSignal } from "../operations/steer-executions.ts";
import type { HonoEnv } from "./hono-env.ts";
import { readPayload } from "./payload.ts";

export const webhook = new Hono<HonoEnv>().post("/api/executions/:id/signals/:name", async (c) => {
  const args = {
    executionId: c.req.param("id"),
    signalName: c.req.param("name"),
    stepId: c.req.query("stepId"),
    idempotencyKey: c.req.header("idempotency-key"),
    ...(await readPayload(c.req.raw)),
  };
  const answer = await sendSignal.run(args, c.var.context);
  if (answer.fault) throw new Refusal(answer.fault, answer.message ?? "");
  return c.json(answer);
});
