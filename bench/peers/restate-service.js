// The same work as a Restate workflow. It is copied to where Restate is installed, and run there.
import { createServer } from "node:http2";
import { createEndpointHandler, workflow } from "@restatedev/restate-sdk";
import { increment } from "./increment.js";

const peer = workflow({
  name: "peer",
  handlers: {
    async run(ctx, { work, steps, toolUrl }) {
      let n = 0;
      for (let at = 0; at < steps; at++) {
        n = await ctx.run(`s${at}`, () => (work === "tools" ? increment(toolUrl, n) : n + at + 1));
      }
      return n;
    },
  },
});

const server = createServer(createEndpointHandler({ services: [peer] }));
server.listen(0, "127.0.0.1", () => process.send(server.address().port));
