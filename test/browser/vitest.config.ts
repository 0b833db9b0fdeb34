import { defineConfig } from "vitest/config";

// Apart from the main configuration, so that `npm test` needs no browser.
export default defineConfig({
  test: {
    include: ["test/browser/*.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000 } },
  },
});
