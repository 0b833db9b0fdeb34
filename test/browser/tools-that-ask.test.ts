import { once } from "node:events";
import { serve } from "@hono/node-server";
import { expect, onTestFinished, test } from "vitest";
import { serveTasks } from "../support/outside/serve-tasks.ts";
import { World } from "../support/outside/world.ts";
import { arrive, call, PHONE_IN_THE_DARK, serveThePage, TOKEN } from "./site.ts";

const requestedSchema = {
  type: "object",
  properties: { seats: { type: "integer", title: "Seats" } },
  required: ["seats"],
};
const inputRequests = {
  form: { method: "elicitation/create", params: { message: "How many?", requestedSchema } },
  page: { method: "elicitation/create", params: { mode: "url", message: "Pay", url: "https://shop.test/pay" } },
};
const PROGRESS = { method: "notifications/progress", params: { progress: 1, total: 4, message: "Booking" } };

serveThePage();

test("a tool's questions are answered and declined, and its progress is shown", async () => {
  const world = new World({ era: "2026" });
  const server = serve({ fetch: (request) => serveTasks(world, request), hostname: "127.0.0.1", port: 0 });
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  await call("COLLECTION_CONNECTION_CREATE", { data: { id: "shop", title: "Shop", url } });
  const replies = [
    { result: { resultType: "input_required", inputRequests } },
    { first: [PROGRESS], hold: "go", result: { content: [] } },
  ];
  const steps = [{ name: "book", action: { toolName: "play", connectionId: "shop" }, input: { replies } }];
  const { item } = await call("WORKFLOW_RUN", { workflow: { title: "Book", steps } });

  const visitor = await arrive(PHONE_IN_THE_DARK);
  await visitor.signIn(TOKEN, "/inbox");
  await visitor.page.getByLabel("Seats").fill("2");
  await visitor.audit();
  await visitor.press("Send");
  await visitor.button("Continue").waitFor();
  await visitor.page.goto(`/executions/${item.id}?step=book`);
  expect(await visitor.page.getByRole("link", { name: "shop.test" }).getAttribute("href")).toBe(
    "https://shop.test/pay",
  );
  await visitor.audit();
  await visitor.press("Decline");
  await visitor.sees("25% · Booking");
  await visitor.audit();
  world.gate("go").resolve();
  await visitor.seesStatus("Succeeded");
  expect(world.calls.at(-1).arguments.inputResponses).toEqual({
    form: { action: "accept", content: { seats: 2 } },
    page: { action: "decline" },
  });
});
