import type { MiddlewareHandler } from "hono";
import { html, raw } from "hono/html";
import { encodeBase64 } from "hono/utils/encode";
import { STYLE } from "./style.ts";

/** Markup in which every interpolated string has been escaped. */
export type Html = ReturnType<typeof html>;

export function layout(title: string, content: Html): Html {
  return html`<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title}</title>
  <link rel="icon" href="data:,">
  <style>${raw(STYLE)}</style>
</head>
<body><main>${content}</main><footer>MCP Studio</footer></body>
</html>`;
}

/** The address is a credential and the page shows other people's text: it may run no script, and may not be framed or cached. */
export const guardPage = guard(["form-action 'self'"], "no-referrer");

/**
 * For a form whose answer is a redirect to another site. Browsers hold every hop of that to `form-action`, and under
 * `no-referrer` the form would come from the origin `null`.
 */
export const guardPageThatRedirects = guard([], "same-origin");

function guard(directives: string[], referrerPolicy: string): MiddlewareHandler {
  return async (c, next) => {
    await next();
    const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(STYLE));
    const sources = ["default-src 'none'", `style-src 'sha256-${encodeBase64(digest)}'`, "img-src data:"];
    const policy = [...sources, ...directives, "base-uri 'none'", "frame-ancestors 'none'"];
    c.header("content-security-policy", policy.join("; "));
    c.header("x-frame-options", "DENY");
    c.header("x-content-type-options", "nosniff");
    c.header("referrer-policy", referrerPolicy);
    c.header("cache-control", "no-store");
    c.header("x-robots-tag", "noindex, nofollow");
  };
}
