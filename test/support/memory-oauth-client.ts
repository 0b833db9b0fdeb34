/** What a host keeps of a sign-in, as the `authProvider` of either official client. */
export class MemoryOAuthClient {
  readonly redirectUrl: string;
  readonly clientMetadata: object;
  /** Where the host would send its user's browser. */
  authorizationUrl?: URL;
  readonly #kept = new Map();

  constructor(name: string, redirectUrl = "https://host.example/callback") {
    this.redirectUrl = redirectUrl;
    this.clientMetadata = {
      client_name: name,
      redirect_uris: [this.redirectUrl],
      grant_types: ["authorization_code", "refresh_token"],
      token_endpoint_auth_method: "none",
    };
  }

  clientInformation = () => this.#kept.get("client");
  saveClientInformation = (client) => void this.#kept.set("client", client);
  tokens = () => this.#kept.get("tokens");
  saveTokens = (tokens) => void this.#kept.set("tokens", tokens);
  codeVerifier = () => this.#kept.get("verifier");
  saveCodeVerifier = (verifier) => void this.#kept.set("verifier", verifier);
  discoveryState = () => this.#kept.get("discovery");
  saveDiscoveryState = (state) => void this.#kept.set("discovery", state);

  invalidateCredentials(scope: string): void {
    if (scope === "all") this.#kept.clear();
    else this.#kept.delete(scope);
  }

  redirectToAuthorization(url: URL): void {
    this.authorizationUrl = url;
  }

  /** The next call is refused as it would be after the token's expiry. */
  spoilAccessToken(): void {
    this.saveTokens({ ...this.tokens(), access_token: "expired" });
  }
}
