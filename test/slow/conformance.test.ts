import { execFile } from "node:child_process";
import { globSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { SUITE } from "../support/conformance/suite.ts";
import { type StudioProcess, startStudio } from "../support/studio-process.ts";

/** Runs one scenario and gives the ids of the checks that failed. */
async function failedChecks(side, scenario, version, ...target) {
  const folder = mkdtempSync(join(tmpdir(), "mcp-studio-conformance-"));
  try {
    const args = [...SUITE, side, "--scenario", scenario, "--spec-version", version, "-o", folder, ...target];
    const printed = await new Promise((resolve) =>
      execFile(process.execPath, args, { env: { ...process.env, STUDIO_URL: studio.url } }, (_, out, err) =>
        resolve(out + err),
      ),
    );
    const checks = globSync(join(folder, "**/checks.json")).flatMap((file) => JSON.parse(readFileSync(file, "utf8")));
    expect(
      checks.map(({ status }) => status),
      printed,
    ).toContain("SUCCESS");
    expect(printed).not.toContain("Client exited with code");
    // Shown only if the test fails.
    console.log(printed);
    // In signing in, what the specification only recommends counts too.
    const failing = scenario.startsWith("auth/") ? ["FAILURE", "WARNING"] : ["FAILURE"];
    return checks.filter(({ status }) => failing.includes(status)).map(({ id }) => id);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

let studio: StudioProcess;
beforeAll(async () => {
  studio = await startStudio();
});
afterAll(() => studio.stop());

describe.concurrent("our server", () => {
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

// Left out: basic-cimd, which accepts one fixed address as the client's id, while ours is at the server's own address; and
// the extensions that a connection has no fields for: client-credentials-jwt, enterprise-managed-authorization, dpop,
// dpop-nonce and wif-jwt-bearer.
describe.concurrent("our sign-in", () => {
  const command = `"${process.execPath}" test/support/conformance/auth-client.ts`;
  test.each([
    ["metadata-default", "2026-07-28"],
    ["metadata-var1", "2026-07-28"],
    ["metadata-var2", "2026-07-28"],
    ["metadata-var3", "2026-07-28"],
    ["scope-from-www-authenticate", "2026-07-28"],
    ["scope-from-scopes-supported", "2026-07-28"],
    ["scope-omitted-when-undefined", "2026-07-28"],
    ["scope-step-up", "2026-07-28"],
    ["scope-retry-limit", "2026-07-28"],
    ["token-endpoint-auth-basic", "2026-07-28"],
    ["token-endpoint-auth-post", "2026-07-28"],
    ["token-endpoint-auth-none", "2026-07-28"],
    ["pre-registration", "2026-07-28"],
    ["resource-mismatch", "2026-07-28"],
    ["offline-access-scope", "2026-07-28"],
    ["offline-access-not-supported", "2026-07-28"],
    ["authorization-server-migration", "2026-07-28"],
    ["iss-supported", "2026-07-28"],
    ["iss-not-advertised", "2026-07-28"],
    ["iss-supported-missing", "2026-07-28"],
    ["iss-wrong-issuer", "2026-07-28"],
    ["iss-unexpected", "2026-07-28"],
    ["iss-normalized", "2026-07-28"],
    ["metadata-issuer-mismatch", "2026-07-28"],
    ["2025-03-26-oauth-metadata-backcompat", "2025-03-26"],
    ["2025-03-26-oauth-endpoint-fallback", "2025-03-26"],
    ["client-credentials-basic", "2025-11-25"],
  ])("passes auth/%s (%s)", async (scenario, version) => {
    const options = ["--command", command, "--force", "--timeout", "120000"];
    expect(await failedChecks("client", `auth/${scenario}`, version, ...options)).toEqual([]);
  });
});
