import { env } from "cloudflare:workers";
import { onTestFinished } from "vitest";
import { createOutside } from "./outside/outside.ts";
import type { ScriptedReply } from "./outside/serve-model.ts";

/** Makes a scripted endpoint the default model, until the test ends. Inside workerd only. */
export async function scriptModel(replies: ScriptedReply[]) {
  const outside = await createOutside();
  const url = outside.mcpUrl.replace(/mcp$/, "model");
  await fetch(`${url}/script`, { method: "POST", body: JSON.stringify(replies) });
  Object.assign(env, { MODEL_BASE_URL: url, MODEL_API_KEY: "key-of-the-model", MODEL_ID: "scripted" });
  onTestFinished(() => void Object.assign(env, { MODEL_BASE_URL: undefined }));
  return {
    /** The bodies of the chat completions asked for so far. */
    requests: async () => (await fetch(`${url}/requests`)).json(),
    release: outside.release,
  };
}
