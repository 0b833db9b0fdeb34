import { join } from "node:path";
import type { Browser, BrowserContextOptions } from "playwright-core";
import { afterAll, beforeAll, expect } from "vitest";
import { PACKAGE_ROOT } from "../../src/cli/host/bundle.ts";
import { type StudioProcess, startStudio } from "../support/studio-process.ts";
import { launchChromium, Visitor } from "./visitor.ts";

export const TOKEN = "a-token-for-the-browser-test";
export const PHONE_IN_THE_DARK = { viewport: { width: 390, height: 844 }, colorScheme: "dark" } as const;

export let studio: StudioProcess;
export let browser: Browser;

/** Gives the tests of a file a server and a browser. */
export function serveThePage(settings = () => ({})): void {
  beforeAll(async () => {
    const MCP_CONFIG = join(PACKAGE_ROOT, "examples/mcp.json");
    [studio, browser] = await Promise.all([
      startStudio({ AUTH_TOKEN: TOKEN, MCP_CONFIG, ...settings() }),
      launchChromium(),
    ]);
  });
  afterAll(async () => {
    await browser?.close();
    await studio?.stop();
  });
}

export function arrive(options?: BrowserContextOptions): Promise<Visitor> {
  return Visitor.arrive(browser, studio.url, options);
}

export async function call(name: string, args: object) {
  const init = { method: "POST", headers: { authorization: `Bearer ${TOKEN}` }, body: JSON.stringify(args) };
  const response = await fetch(`${studio.url}/api/tools/${name}`, init);
  expect(response.status).toBe(200);
  return response.json();
}

export function gated(title: string) {
  return { title, steps: [{ name: "gate", action: { signalName: "go", approval: true, message: `${title}?` } }] };
}
