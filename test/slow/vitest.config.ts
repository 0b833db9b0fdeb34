import { defineConfig } from "vitest/config";

// Each of these tests starts wrangler or the MCP conformance suite, which takes seconds, so `npm test` leaves them out.
export default defineConfig({
  test: {
    include: ["test/slow/*.test.ts"],
    silent: "passed-only",
    maxWorkers: 2,
    testTimeout: 240_000,
    hookTimeout: 120_000,
  },
});
