import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

export function launchChromium(): Promise<Browser> {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  const executablePath = process.env.CHROMIUM ?? onPath;
  if (!executablePath) throw new Error(`None of ${NAMES.join(", ")} is on the PATH. Install one, or set CHROMIUM.`);
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** A person in a browser of their own. The test fails if their page logs an error or asks another host for anything. */
export class Visitor {
  readonly page: Page;
  readonly errors: string[] = [];

  static async arrive(browser: Browser, baseURL: string, options: BrowserContextOptions = {}): Promise<Visitor> {
    const page = await browser.newPage({ baseURL, reducedMotion: "reduce", ...options });
    const visitor = new Visitor(page, baseURL);
    onTestFinished(async () => {
      const errors = [...visitor.errors];
      await page.close();
      expect(errors).toEqual([]);
    });
    return visitor;
  }

  constructor(page: Page, origin: string) {
    this.page = page;
    page.on("console", (message) => message.type() === "error" && this.errors.push(message.text()));
    page.on("pageerror", (error) => this.errors.push(String(error.stack)));
    page.on("request", (request) => request.url().startsWith(`${origin}/`) || this.errors.push(request.url()));
  }

  async signIn(key: string, path = "/"): Promise<void> {
    await this.page.goto(path);
    await this.page.getByLabel("Key", { exact: true }).fill(key);
    await this.press("Sign in");
    await this.button("Sign out").waitFor();
  }

  button(name: string) {
    return this.page.getByRole("button", { name, exact: true });
  }

  stepIn(region: "Graph" | "Timeline" | "Details", name: RegExp) {
    return this.page.getByRole("region", { name: region }).getByRole("button", { name });
  }

  press(name: string): Promise<void> {
    return this.button(name).click();
  }

  follow(name: string | RegExp): Promise<void> {
    return this.page.getByRole("link", { name }).first().click();
  }

  sees(text: string | RegExp): Promise<void> {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  seesStatus(status: string): Promise<void> {
    return this.page.getByRole("status", { name: "Status" }).getByText(status).waitFor();
  }

  /** No serious finding by axe, and nothing wider than the window. */
  async audit(): Promise<void> {
    if (!(await this.page.evaluate("'axe' in window"))) await this.page.evaluate(axe.source);
    const { violations } = await this.page.evaluate<axe.AxeResults>("axe.run({ resultTypes: ['violations'] })");
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    const findings = serious.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
    expect(findings, this.page.url()).toEqual([]);
    const overflows = "[...document.querySelectorAll('html, main')].some((e) => e.scrollWidth > e.clientWidth)";
    expect(await this.page.evaluate(overflows), `${this.page.url()} scrolls sideways`).toBe(false);
  }
}
