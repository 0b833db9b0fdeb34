// npm run example-server
import { EXAMPLE_SERVER_URL, startExampleServer } from "./start-example-server.ts";

if (await startExampleServer()) {
  console.log(`The example MCP server is ready at ${EXAMPLE_SERVER_URL}`);
} else {
  console.error(`error: The port of ${EXAMPLE_SERVER_URL} is already in use. Choose another with EXAMPLE_PORT.`);
  process.exitCode = 1;
}
