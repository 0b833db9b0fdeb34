// examples/mcp.json starts the built form of this file.
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { createExampleServer } from "./example-server.ts";

serveStdio(createExampleServer);
