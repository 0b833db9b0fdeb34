import { execFile } from "node:child_process";
import { globSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type StudioProcess, startStudio } from "../support/studio-process.ts";

const SUITE = [
  "--import=./test/support/loopback-only.js",
  "node_modules/@modelcontextprotocol/conformance/dist/index.js",
];

/** Runs one scenario and gives the ids of the checks that failed. */
async function failedChecks(side, scenario, version, ...target) {
  const folder = mkdtempSync(join(tmpdir(), "mcp-studio-conformance-"));
  try {
    const args = [...SUITE, side, "--scenario", scenario, "--spec-version", version, "-o", folder, ...target];
    const printed = await new Promise((resolve) =>
      execFile(process.execPath, args, (_, out, err) => resolve(out + err)),
    );
    const checks = globSync(join(folder, "**/checks.json")).flatMap((file) => JSON.parse(readFileSync(file, "utf8")));
    expect(
      checks.map(({ status }) => status),
      printed,
    ).toContain("SUCCESS");
    expect(printed).not.toContain("Client exited with code");
    return checks.filter(({ status }) => status === "FAILURE").map(({ id }) => id);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

describe.concurrent("our server", () => {
  let studio: StudioProcess;
  beforeAll(async () => {
    studio = await startStudio();
  });
  afterAll(() => studio.stop());

  const failedAt = (path, scenario, version) => failedChecks("server", scenario, version, "--url", studio.url + path);

  test.each([
    ["/mcp", "server-initialize", "2025-11-25"],
    ["/mcp", "ping", "2025-11-25"],
    ["/mcp", "tools-list", "2026-07-28"],
    ["/mcp", "resources-list", "2026-07-28"],
    ["/mcp", "dns-rebinding-protection", "2026-07-28"],
    ["/mcp", "http-header-validation", "2026-07-28"],
    ["/mcp", "caching", "2026-07-28"],
    ["/mcp/workflows", "tools-list", "2026-07-28"],
  ])("at %s passes %s (%s)", async (path, scenario, version) => {
    expect(await failedAt(path, scenario, version)).toEqual([]);
  });

  test("passes server-stateless, but for the checks that call the suite's own diagnostic tools", async () => {
    expect(await failedAt("/mcp", "server-stateless", "2026-07-28")).toEqual([
      "sep-2575-server-rejects-undeclared-capability",
      "sep-2575-missing-capability-http-400",
      "sep-2575-http-server-no-independent-requests-on-stream",
      "sep-2575-server-no-log-without-loglevel",
    ]);
  });
});

describe.concurrent("our client", () => {
  test.each([
    ["tools_call", "2025-11-25"],
    ["sse-retry", "2025-11-25"],
    ["request-metadata", "2026-07-28"],
    ["http-standard-headers", "2026-07-28"],
    ["http-custom-headers", "2026-07-28"],
    ["http-invalid-tool-headers", "2026-07-28"],
    ["sep-2322-client-request-state", "2026-07-28"],
  ])("passes %s (%s)", async (scenario, version) => {
    const command = `"${process.execPath}" test/support/conformance/client.ts`;
    expect(await failedChecks("client", scenario, version, "--command", command)).toEqual([]);
  });
});
