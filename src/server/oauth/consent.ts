import {
  AuthorizationError,
  type AuthRequest,
  authorizationErrorRedirect,
  type OAuthHelpers,
} from "@cloudflare/workers-oauth-provider";
import type { Context as HonoContext } from "hono";
import { identifyByKey } from "../../access/identity/authenticate.ts";
import { createGrant, type GrantRequest } from "../../access/oauth/create-grant.ts";
import { createProvider } from "../../access/oauth/provider.ts";
import { OAUTH_PATHS } from "../../access/oauth/resources.ts";
import { shorten } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { noticePage } from "../approval/pages.ts";
import { describeFailure } from "../failure.ts";
import type { HonoEnv } from "../hono-env.ts";
import { readClientDocument } from "./client-document.ts";
import { consentPage, DEFAULT_ROLE } from "./consent-page.ts";
import { isOwnForm, issueFormToken } from "./form-token.ts";

const MAX_QUERY_LENGTH = 8_000;
const MAX_NAME_LENGTH = 60;

const START_AGAIN =
  "Start again from the app that sent you here. If that fails too, remove this server there and add it anew.";
const NOT_OUR_FORM = `This form was not opened in this browser, or was open for over an hour. It needs cookies. ${START_AGAIN}`;

/** The authorization endpoint: a GET shows the form, and a POST takes the answer. */
export async function askForConsent(c: HonoContext<HonoEnv>, issuer: string): Promise<Response> {
  const { server, bindings } = createProvider(issuer, c.env, (url) => readClientDocument(c, url));
  const oauth = server.getOAuthApi(bindings);
  try {
    const { request, consent } = await readRequest(oauth, issuer, new URL(c.req.url).search);
    if (c.req.method !== "POST") return c.html(consentPage(consent, await issueFormToken(c, issuer)));

    const form = Object.fromEntries(new URLSearchParams(await c.req.text()));
    const { form_token = "", decision, key = "", role = DEFAULT_ROLE } = form;
    if (!(await isOwnForm(c, issuer, form_token))) throw new Refusal("forbidden", NOT_OUR_FORM);
    if (decision === "deny") return c.redirect(authorizationErrorRedirect(request, "access_denied"), 303);
    try {
      const holder = await identifyByKey(c.env, key.trim(), c.req.raw.headers);
      const userId = await createGrant(c.env, holder, role, consent);
      const grant = { request, userId, scope: request.scope, metadata: {}, props: {}, revokeExistingGrants: false };
      return c.redirect((await oauth.completeAuthorization(grant)).redirectTo, 303);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return c.html(consentPage(consent, form_token, { reason: error.message, role }), 403);
    }
  } catch (error) {
    // A fault is shown, not sent back: anyone can register a client, and could then use this page to redirect anywhere.
    const isClients = error instanceof AuthorizationError;
    const failure = isClients ? new Refusal("invalid", `${error.description}. ${START_AGAIN}`) : error;
    const { status, message } = describeFailure(failure);
    return c.html(noticePage({ mark: "no", heading: "This sign-in cannot go on", text: message }), status);
  }
}

/** @throws AuthorizationError, Refusal */
async function readRequest(
  oauth: OAuthHelpers,
  issuer: string,
  query: string,
): Promise<{ request: AuthRequest; consent: GrantRequest }> {
  if (query.length > MAX_QUERY_LENGTH) {
    throw new Refusal("too_large", `The app's request is over the limit of ${MAX_QUERY_LENGTH} characters.`);
  }
  const request = await oauth.parseAuthRequest(new Request(issuer + OAUTH_PATHS.authorize + query));
  // The library lets a client that has a secret do without.
  if (!request.codeChallenge)
    throw new Refusal("invalid", "The app sent no code_challenge. It must use PKCE with S256.");
  const { clientId, redirectUri, resource } = request;
  const clientName = plainName((await oauth.lookupClient(clientId))?.clientName);
  return { request, consent: { clientId, clientName, redirectUri, resource: String(resource) } };
}

/** The name goes into pages and audit logs, where line breaks and marks of direction could disguise what follows it. */
function plainName(name = ""): string {
  return shorten(name.replace(/[\p{C}\s]+/gu, " ").trim(), MAX_NAME_LENGTH) || "An unnamed app";
}
