// The same work on Cloudflare Workflows, written as its users would. It is loaded into workerd as it stands.
import { WorkflowEntrypoint } from "cloudflare:workers";
import { increment } from "./increment.js";

export class Peer extends WorkflowEntrypoint {
  async run({ payload: { work, steps, toolUrl } }, step) {
    if (work === "signal") return (await step.waitForEvent("ask", { type: "go" })).payload;
    let n = 0;
    for (let at = 0; at < steps; at++) {
      n = await step.do(`s${at}`, async () => (work === "tools" ? increment(toolUrl, n) : n + at + 1));
    }
    return n;
  }
}

/** Waits by subscription, so no polling interval is counted. */
async function next(instance, type) {
  using events = await instance.subscribe({ filter: [type, "workflow_errored"] });
  return (await events.next()).value;
}

export default {
  async fetch(request, { PEER }) {
    const { id, payload, ...params } = await request.json();
    const instance = await (id ? PEER.get(id) : PEER.create({ params }));
    if (id) await instance.sendEvent({ type: "go", payload });
    if (id || params.work !== "signal")
      return Response.json((await next(instance, "workflow_completed")).output ?? null);
    await next(instance, "wait_started");
    return Response.json(instance.id);
  },
};
