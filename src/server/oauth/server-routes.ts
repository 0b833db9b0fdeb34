import { Hono, type Context as HonoContext } from "hono";
import { bodyLimit } from "hono/body-limit";
import { cors } from "hono/cors";
import { issuerOf, OAUTH_PATHS, RESOURCE_PATHS } from "../../access/oauth/resources.ts";
import { formatBytes, KB } from "../../basics/bytes.ts";
import { Refusal } from "../../basics/refusal.ts";
import { guardPageThatRedirects } from "../approval/layout.ts";
import type { HonoEnv } from "../hono-env.ts";

const MAX_BODY_BYTES = 8 * KB;

const NO_SIGN_IN = `This server offers no OAuth sign-in at this address. That needs an AUTH_TOKEN, and an address that \
is HTTPS or localhost. Behind a proxy or a tunnel, set PUBLIC_URL.`;

const { serverMetadata, resourceMetadata, authorize, token, register } = OAUTH_PATHS;

const limitBody = bodyLimit({
  maxSize: MAX_BODY_BYTES,
  onError(c) {
    const error_description = `The request body is over the limit of ${formatBytes(MAX_BODY_BYTES)}.`;
    return c.json({ error: "invalid_request", error_description }, 413);
  },
});

/** These read no cookie, so a page of any origin may call them. */
const anyOrigin = cors({ allowMethods: ["GET", "HEAD", "POST"], exposeHeaders: ["Retry-After", "WWW-Authenticate"] });

const endpoints = (): Promise<typeof import("./endpoints.ts")> => import("./endpoints.ts");
const consent = (): Promise<typeof import("./consent.ts")> => import("./consent.ts");

/** What this server offers as an OAuth authorization server. It is how a client gets a token, so it takes none. */
export const oauthServerRoutes = new Hono<HonoEnv>()
  .use("/.well-known/*", anyOrigin)
  .use(token, anyOrigin, limitBody)
  .use(register, anyOrigin, limitBody)
  .use(authorize, guardPageThatRedirects, limitBody)
  .get(`${resourceMetadata}/*`, (c) => {
    const [issuer, path] = [demandIssuer(c), c.req.path.slice(resourceMetadata.length)];
    if (!RESOURCE_PATHS.includes(path)) {
      throw new Refusal(
        "not_found",
        `Add the path of an endpoint to ${resourceMetadata}: ${RESOURCE_PATHS.join(", ")}.`,
      );
    }
    return c.json({
      resource: issuer + path,
      resource_name: "MCP Studio",
      authorization_servers: [issuer],
      bearer_methods_supported: ["header"],
    });
  })
  .get(serverMetadata, async (c) => (await endpoints()).describeServer(c, demandIssuer(c)))
  .all(token, async (c) => (await endpoints()).exchangeToken(c, demandIssuer(c)))
  .post(register, async (c) => (await endpoints()).registerClient(c, demandIssuer(c)))
  .on(["GET", "POST"], authorize, async (c) => (await consent()).askForConsent(c, demandIssuer(c)))
  // Clients probe for other documents, and would take a 401 for a failed sign-in.
  .get("/.well-known/*", (c) => c.notFound());

function demandIssuer(c: HonoContext<HonoEnv>): string {
  const issuer = issuerOf(new URL(c.req.url), c.env);
  if (!issuer) throw new Refusal("not_found", NO_SIGN_IN);
  return issuer;
}
