import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import Provider from "oidc-provider";

const DAY = 86_400;

/**
 * An MCP server with one tool, `whoami`, behind a real OpenID provider. The provider registers clients dynamically,
 * rotates refresh tokens, and revokes a grant whose refresh token is used twice.
 */
export class ProtectedServer {
  origin = "";
  refreshes = 0;
  revocations = 0;
  /** Runs before the provider reads a request for tokens. If it answers false, the request is dropped. */
  beforeToken?: () => Promise<boolean>;
  /** Runs once the provider has issued tokens, before they are sent. */
  afterToken?: () => Promise<unknown>;

  readonly #http = createServer((request, response) => this.#answer(request, response));
  readonly #grantOfToken = new Map<string, string>();
  #provider: Provider;

  get url(): string {
    return `${this.origin}/mcp`;
  }

  async start(): Promise<this> {
    await once(this.#http.listen(0, "127.0.0.1"), "listening");
    this.origin = `http://127.0.0.1:${(this.#http.address() as AddressInfo).port}`;
    this.#provider = new Provider(this.origin, {
      scopes: ["openid", "offline_access", "tools"],
      features: {
        devInteractions: { enabled: false },
        registration: { enabled: true },
        revocation: { enabled: true },
        resourceIndicators: { getResourceServerInfo: () => ({ scope: "tools", accessTokenFormat: "opaque" }) },
      },
      findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
      issueRefreshToken: () => true,
      rotateRefreshToken: true,
      expiresWithSession: () => false,
      ttl: { AccessToken: DAY, RefreshToken: DAY, Grant: DAY, Session: DAY, Interaction: DAY, IdToken: DAY },
    });
    this.#provider.on("access_token.saved", ({ jti, grantId }) => this.#grantOfToken.set(jti, grantId));
    this.#provider.on("grant.revoked", () => this.revocations++);
    this.#provider.use(async (context, next) => {
      await next();
      if (context.path !== "/token" || context.status !== 200) return;
      if (context.oidc.params.grant_type === "refresh_token") this.refreshes++;
      await this.afterToken?.();
    });
    return this;
  }

  stop(): void {
    this.#http.close().closeAllConnections();
  }

  /** Ends every access token. The refresh tokens stay good. */
  async expire(): Promise<void> {
    for (const token of this.#grantOfToken.keys()) await (await this.#provider.AccessToken.find(token))?.destroy();
  }

  /** Ends every grant, as a user does in the provider's settings. */
  async revoke(): Promise<void> {
    await this.expire();
    for (const id of this.#grantOfToken.values()) await (await this.#provider.Grant.find(id))?.destroy();
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { pathname } = new URL(request.url, this.origin);
    if (pathname === "/mcp") return this.#answerMcp(request, response);
    if (pathname.startsWith("/interaction/")) return this.#askConsent(request, response);
    if (pathname.startsWith("/.well-known/oauth-protected-resource")) {
      return send(response, { resource: this.url, authorization_servers: [this.origin], scopes_supported: ["tools"] });
    }
    if (pathname === "/token" && (await this.beforeToken?.()) === false) return response.destroy();
    return this.#provider.callback()(request, response);
  }

  /** The provider's own pages load a font from the internet. */
  async #askConsent(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    if (request.method === "GET") {
      return response.writeHead(200, { "content-type": "text/html" }).end("<form method=post><button>Allow</button>");
    }
    const { params } = await this.#provider.interactionDetails(request, response);
    const grant = new this.#provider.Grant({ accountId: "ada", clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    grant.addResourceScope(this.url, "tools");
    const result = { login: { accountId: "ada" }, consent: { grantId: await grant.save() } };
    return this.#provider.interactionFinished(request, response, result);
  }

  async #answerMcp(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const token = await this.#provider.AccessToken.find(request.headers.authorization?.replace(/^Bearer /, "") ?? "");
    if (token?.aud !== this.url) {
      const challenge = `Bearer resource_metadata="${this.origin}/.well-known/oauth-protected-resource/mcp"`;
      return response.writeHead(401, { "www-authenticate": challenge }).end();
    }
    if (request.method !== "POST") return response.writeHead(405).end();
    const { id, method } = (await json(request)) as { id?: number; method: string };
    if (id === undefined) return response.writeHead(202).end();
    const serverInfo = { name: "crm", version: "1" };
    const result = {
      initialize: { protocolVersion: "2025-11-25", capabilities: { tools: {} }, serverInfo },
      "tools/list": { tools: [{ name: "whoami", inputSchema: { type: "object" } }] },
      "tools/call": { content: [{ type: "text", text: token.accountId }] },
    }[method];
    const outcome = result ? { result } : { error: { code: -32601, message: "Method not found" } };
    return send(response, { jsonrpc: "2.0", id, ...outcome });
  }
}

function send(response: ServerResponse, body: object): void {
  response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(body));
}
