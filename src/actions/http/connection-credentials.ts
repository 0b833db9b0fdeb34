import type { Credentials, ToolResolver } from "../../connections/tool-resolver.ts";
import { ValueError } from "../../language/value-error.ts";

/**
 * The credentials of the connection that a step names, which go only to its own origin.
 * @throws ValueError, and AuthorizationRequired if its grant has died.
 */
export async function credentialsFor(resolver: ToolResolver, connectionId: string, url: URL): Promise<Credentials> {
  const credentials = await resolver.credentials(connectionId);
  if (url.origin !== credentials.origin) {
    const rule = `The credentials of "${connectionId}" go only to ${credentials.origin}, not to ${url.origin}.`;
    throw new ValueError(`${rule} Change the url, or leave connectionId out.`);
  }
  // Before the call begins, so that a crash during a refresh leaves no doubt about its outcome.
  await credentials.bearer.token();
  return credentials;
}

export function withCredentials(send: typeof fetch, { headers: own, bearer, limiter }: Credentials): typeof fetch {
  return async (input, init) => {
    const headers = new Headers(init?.headers);
    for (const [name, value] of Object.entries(own)) headers.set(name, value);
    const response = await bearer.around(send)(input, { ...init, headers });
    await limiter.observe(response);
    return response;
  };
}
