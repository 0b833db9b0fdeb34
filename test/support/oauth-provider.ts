/** A strict OAuth provider in front of an outside world. It replaces `fetch`, and answers for its own paths itself. */
import { createHash } from "node:crypto";
import { onTestFinished, vi } from "vitest";

export function mockProvider(outside, metadata = {}) {
  const { origin } = new URL(outside.mcpUrl);
  const realFetch = globalThis.fetch;
  const codes = new Map();
  const access = new Set();
  let refreshToken: string | undefined;

  const provider = {
    origin,
    issued: [],
    /** Each request to the provider, as its path, form and Authorization header. */
    requests: [],
    /** Each other request, as its URL and Authorization header. */
    passed: [],
    expiresIn: 3600,
    /** Makes access tokens as long as a JWT. */
    tokenPadding: "",
    /** Answers a request with a valid token instead of the server, if it gives a response. */
    onRequest: (_authorization, _body) => undefined,
    /** Answers the token endpoint instead, if it gives a response. */
    onToken: async (_form) => undefined,
    /** A scope that the server demands. */
    demands: undefined,
    grantedScope: "",
    grants: (type) => provider.requests.filter(({ form }) => form.grant_type === type),
    expire: () => access.clear(),
    revoke() {
      access.clear();
      refreshToken = undefined;
    },
    /** A person agrees. Gives the query with which the browser returns. */
    approve(url) {
      const query = Object.fromEntries(new URL(url).searchParams);
      const code = crypto.randomUUID();
      codes.set(code, query);
      return { code, state: query.state, iss: origin };
    },
  };

  function issue(scope = provider.grantedScope) {
    const tokens = {
      access_token: `at-${crypto.randomUUID()}${provider.tokenPadding}`,
      refresh_token: `rt-${crypto.randomUUID()}`,
    };
    provider.grantedScope = scope;
    refreshToken = tokens.refresh_token;
    access.add(tokens.access_token);
    provider.issued.push(...Object.values(tokens));
    return Response.json({ ...tokens, token_type: "Bearer", expires_in: provider.expiresIn });
  }

  async function token(form) {
    const instead = await provider.onToken(form);
    if (instead) return instead;
    if (form.resource !== outside.mcpUrl) return Response.json({ error: "invalid_target" }, { status: 400 });
    if (form.grant_type === "client_credentials") return issue(form.scope);
    if (form.grant_type === "refresh_token" && form.refresh_token === refreshToken) return issue();
    const asked = codes.get(form.code);
    codes.delete(form.code);
    const challenge = createHash("sha256").update(String(form.code_verifier)).digest("base64url");
    if (asked?.code_challenge === challenge) return issue(asked.scope);
    provider.revoke();
    return Response.json({ error: "invalid_grant" }, { status: 400 });
  }

  const routes = {
    "/resource": () => Response.json({ resource: outside.mcpUrl, authorization_servers: [origin] }),
    "/.well-known/oauth-authorization-server": () =>
      Response.json({
        issuer: origin,
        ...Object.fromEntries(
          ["authorization", "token", "registration", "revocation"].map((name) => [
            `${name}_endpoint`,
            `${origin}/${name}`,
          ]),
        ),
        response_types_supported: ["code"],
        code_challenge_methods_supported: ["S256"],
        authorization_response_iss_parameter_supported: true,
        ...metadata,
      }),
    "/registration": (_form, body) => Response.json({ ...JSON.parse(body), client_id: crypto.randomUUID() }),
    "/token": token,
    "/revocation": () => new Response(provider.revoke()),
  };

  const refuse = (status, challenge) => new Response(null, { status, headers: { "www-authenticate": challenge } });
  const mock = vi.spyOn(globalThis, "fetch").mockImplementation(async (input, init = {}) => {
    const url = new URL(input);
    const authorization = new Headers(init.headers).get("authorization");
    if (Object.hasOwn(routes, url.pathname)) {
      const form = Object.fromEntries(new URLSearchParams(init.body ?? ""));
      provider.requests.push({ path: url.pathname, form, authorization });
      return routes[url.pathname](form, init.body);
    }
    provider.passed.push({ url: url.href, authorization });
    const isGuarded =
      url.origin === origin && [new URL(outside.mcpUrl).pathname, "/whoami", "/away"].includes(url.pathname);
    if (!isGuarded) return realFetch(input, init);
    if (!access.has(authorization?.slice(7))) return refuse(401, `Bearer resource_metadata="${origin}/resource"`);
    if (provider.demands && !provider.grantedScope.includes(provider.demands)) {
      return refuse(403, `Bearer error="insufficient_scope", scope="${provider.demands}"`);
    }
    if (url.pathname === "/whoami") return Response.json({ authorization });
    if (url.pathname === "/away") return Response.redirect(url.searchParams.get("to"));
    return provider.onRequest(authorization, init.body) ?? realFetch(input, init);
  });
  onTestFinished(() => mock.mockRestore());
  return provider;
}
