import { availableParallelism } from "node:os";
import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    silent: "passed-only",
    // Most tests wait on other processes, so even two cores have room for three.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    globalSetup: "test/support/outside/global-setup.ts",
    projects: [
      { test: { name: "pure", include: ["test/pure/**/*.test.ts"], testTimeout: 60_000 } },
      {
        plugins: [
          cloudflareTest(async () => ({
            wrangler: { configPath: "./wrangler.toml" },
            miniflare: {
              bindings: {
                ENCRYPTION_KEY: "a key for tests only",
                HTTP_ALLOW: "127.0.0.1",
                SECRET_API: "s3cret/of the test",
                MIGRATIONS: await readD1Migrations("migrations"),
              },
            },
          })),
        ],
        test: {
          name: "workerd",
          include: ["test/workerd/**/*.test.ts"],
          isolate: false,
          setupFiles: "test/support/reset-worker.ts",
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      {
        test: {
          name: "process",
          include: ["test/process/**/*.test.ts"],
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
    ],
  },
});
