import type { Credentials, Directory } from "../../connections/tool-resolver.ts";
import { ValueError } from "../../language/value-error.ts";

/** The credentials of the connection that a step names, which go only to its own origin. @throws ValueError */
export async function credentialsFor(directory: Directory, connectionId: string, url: URL): Promise<Credentials> {
  const credentials = await directory.credentials(connectionId);
  if (url.origin === credentials.origin) return credentials;
  const rule = `The credentials of "${connectionId}" go only to ${credentials.origin}, not to ${url.origin}.`;
  throw new ValueError(`${rule} Change the url, or leave connectionId out.`);
}
