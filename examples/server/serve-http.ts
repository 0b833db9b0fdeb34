// The example tools over HTTP, for a Worker that has no host to start them, as under `wrangler dev`.
import { serve } from "@hono/node-server";
import {
  createMcpHandler,
  hostHeaderValidationResponse,
  localhostAllowedHostnames,
} from "@modelcontextprotocol/server";
import { createExampleServer } from "./example-server.ts";

const handler = createMcpHandler(createExampleServer);

serve(
  {
    hostname: "127.0.0.1",
    port: Number(process.env.PORT ?? 8790),
    fetch: (request) => hostHeaderValidationResponse(request, localhostAllowedHostnames()) ?? handler.fetch(request),
  },
  ({ port }) => console.log(`The example tools are at http://127.0.0.1:${port}/mcp`),
);
