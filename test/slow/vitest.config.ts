import { defineConfig } from "vitest/config";

// These tests run wrangler, the MCP conformance suite or the soak, which takes minutes, so `npm test` leaves them out.
export default defineConfig({
  test: {
    include: ["test/slow/*.test.ts"],
    silent: "passed-only",
    maxWorkers: 2,
    testTimeout: 240_000,
    hookTimeout: 120_000,
  },
});
