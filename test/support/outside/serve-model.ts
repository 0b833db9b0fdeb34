import { Hono } from "hono";
import type { World } from "./world.ts";

/** A text, one or more tool calls, an HTTP failure, or any of these held back until `hold` is released. */
export type ScriptedReply =
  | string
  | { text?: string; calls?: [name: string, args: unknown][]; status?: number; retryAfter?: string; hold?: string };

const scripts = new WeakMap<World, { replies: ScriptedReply[]; requests: object[] }>();

/** An OpenAI-compatible endpoint that plays a script, as a stream. Its last reply repeats. */
export const model = new Hono<{ Variables: { world: World } }>()
  .post("/script", async (c) => {
    scripts.set(c.var.world, { replies: await c.req.json(), requests: [] });
    return c.json(null);
  })
  .get("/requests", (c) => Response.json(scripts.get(c.var.world).requests))
  .post("/chat/completions", async (c) => {
    const { replies, requests } = scripts.get(c.var.world);
    const turn = requests.push({ ...(await c.req.json()), authorization: c.req.header("authorization") });
    const scripted = replies[Math.min(turn, replies.length) - 1];
    const {
      text = null,
      calls,
      status,
      retryAfter = "0",
      hold,
    } = typeof scripted === "string" ? { text: scripted } : scripted;
    if (hold) await c.var.world.gate(hold).promise;
    if (status) {
      const error = { message: `Scripted failure for ${c.req.header("authorization")}` };
      return Response.json({ error }, { status, headers: { "retry-after": retryAfter } });
    }
    const tool_calls = calls?.map(([name, args], index) => ({
      index,
      id: `call-${turn}-${index}`,
      type: "function",
      function: { name, arguments: typeof args === "string" ? args : JSON.stringify(args) },
    }));
    const delta = { role: "assistant", content: text, tool_calls };
    const choices = [{ index: 0, delta, finish_reason: calls ? "tool_calls" : "stop" }];
    const chunks = [{ choices }, { choices: [], usage: { prompt_tokens: 10, completion_tokens: 2, total_tokens: 12 } }];
    const events = [...chunks.map((chunk) => JSON.stringify(chunk)), "[DONE]"].map((data) => `data: ${data}\n\n`);
    return c.body(events.join(""), 200, { "content-type": "text/event-stream" });
  });
