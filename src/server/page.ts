import { Hono } from "hono";
import type { HonoEnv } from "./hono-env.ts";

/** The first segments of the paths in src/ui/shell/routes.tsx. Any other path stays a 404. */
const SECTIONS = ["workflows", "new", "executions", "inbox", "connections", "assistants", "prompts", "keys"];

/** The last directive has the browser refuse any string that a script would turn into markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "font-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

const HEADERS = {
  "content-security-policy": POLICY,
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cross-origin-opener-policy": "same-origin",
};

/** The console. Its files hold no data, so they need no key. */
export const page = new Hono<HonoEnv>()
  .on("GET", ["/", ...SECTIONS.map((section) => `/${section}/*`)], async (c) => {
    const html = await (await c.env.ASSETS.fetch(new URL("/", c.req.url))).text();
    const marked = c.env.AUTH_TOKEN?.trim() ? html.replace("<html", "<html data-needs-key") : html;
    return c.html(marked, 200, { ...HEADERS, "cache-control": "no-cache" });
  })
  .get("/assets/:file", async (c) => {
    const { ok, body, headers } = await c.env.ASSETS.fetch(c.req.url);
    if (!ok) return c.notFound();
    const type = headers.get("content-type") ?? "application/octet-stream";
    // A file's name changes with its content.
    const caching = "public, max-age=31536000, immutable";
    return new Response(body, { headers: { ...HEADERS, "content-type": type, "cache-control": caching } });
  });
