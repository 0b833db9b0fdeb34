import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { TestProject } from "vitest/node";
import { app } from "./app.ts";

/** Serves the outside worlds of every test on loopback, from two ports so that there are two origins. */
export default async function setup(project: TestProject) {
  const stops = [await serve(project, "outsideUrl"), await serve(project, "otherOutsideUrl")];
  return () => {
    for (const stop of stops) stop();
  };
}

async function serve(project: TestProject, name: "outsideUrl" | "otherOutsideUrl") {
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  // Closing an idle socket just as a client reuses it would fail a test now and then.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  project.provide(name, `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  return () => server.close().closeAllConnections();
}
