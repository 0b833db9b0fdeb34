/** Ties the consent form to the browser that opened it, and to the request that it showed. Nothing is stored. */

import type { Context as HonoContext } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { timingSafeEqual } from "hono/utils/buffer";
import { sha256 } from "hono/utils/crypto";

const COOKIE_SECONDS = 3600;

/** The prefix keeps a sibling domain from setting the cookie. It needs HTTPS. */
const cookieName = (issuer: string): string => `${isSecure(issuer) ? "__Host-" : ""}mcp-studio-consent`;
const isSecure = (issuer: string): boolean => issuer.startsWith("https:");
const tokenOf = async (c: HonoContext, secret: string): Promise<string> =>
  (await sha256(JSON.stringify([secret, c.req.queries()]))) ?? "";

/** Sets the cookie, and gives the value for the form's hidden field. */
export function issueFormToken(c: HonoContext, issuer: string): Promise<string> {
  // A cookie that is there is kept, so that two sign-ins can be open at once.
  const secret = getCookie(c, cookieName(issuer)) || crypto.randomUUID();
  setCookie(c, cookieName(issuer), secret, {
    path: "/",
    httpOnly: true,
    sameSite: "Lax",
    secure: isSecure(issuer),
    maxAge: COOKIE_SECONDS,
  });
  return tokenOf(c, secret);
}

export async function isOwnForm(c: HonoContext, issuer: string, token: string): Promise<boolean> {
  const [secret, origin = issuer] = [getCookie(c, cookieName(issuer)), c.req.header("origin")];
  if (!secret || ![issuer, new URL(c.req.url).origin].includes(origin)) return false;
  return timingSafeEqual(token, await tokenOf(c, secret));
}
