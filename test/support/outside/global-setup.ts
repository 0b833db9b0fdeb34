import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { TestProject } from "vitest/node";
import { app } from "./app.ts";

/** Serves the outside worlds of every test from one port on loopback. */
export default async function setup(project: TestProject) {
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }));
  // Closing an idle socket just as a client reuses it would fail a test now and then.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  project.provide("outsideUrl", `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  return () => server.close().closeAllConnections();
}
