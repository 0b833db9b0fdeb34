import ipaddr from "ipaddr.js";
import { isPublicAddress } from "../basics/public-addresses.ts";
import { ValueError } from "../language/value-error.ts";
import type { Env } from "../platform/env.ts";

/** A name without a dot, or under a suffix that only private networks resolve. */
const LOCAL_NAME = /^[^.]*$|\.(localhost|localdomain|local|internal|intranet|private|corp|home|lan|arpa)$/;
const ENTRY = /^(?<wildcard>\*\.)?(?<host>\[[\da-f:.]+\]|[^\s*:/\\?#@]+)(?::(?<port>\d{1,5}))?$/i;

/**
 * Refuses a URL whose host is not in `allowList`, the setting HTTP_ALLOW. Without a list, it must be public.
 * No name is resolved here: a Worker cannot learn which address its fetch will use.
 * @throws ValueError
 */
export function checkAddress(url: URL, allowList?: string): void {
  const entries = entriesOf(allowList);
  if (entries.length === 0) {
    if (isPublicUrl(url)) return;
    throw new ValueError(`${url.host} is not a public address. To reach it, list it in the setting HTTP_ALLOW.`);
  }
  if (entries.map(parseEntry).some((allows) => allows(url))) return;
  throw new ValueError(`${url.host} is not in the setting HTTP_ALLOW. To reach it, add it there.`);
}

/** With no allow-list, the local host's public network keeps a name from resolving to a private address. */
export function networkOf({ HTTP_ALLOW, PUBLIC_NETWORK }: Env): Fetcher | undefined {
  return entriesOf(HTTP_ALLOW).length === 0 ? PUBLIC_NETWORK : undefined;
}

function entriesOf(allowList = ""): string[] {
  return allowList.split(",").flatMap((entry) => entry.trim() || []);
}

/** The URL parser has already turned every spelling of an address, such as 0x7f.1, into the usual one. */
function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$|\.+$/g, "");
}

export function isPublicUrl(url: URL): boolean {
  const host = hostOf(url);
  return ipaddr.isValid(host) ? isPublicAddress(host) : !LOCAL_NAME.test(host);
}

function parseEntry(entry: string): (url: URL) => boolean {
  const { wildcard, host = "", port } = ENTRY.exec(ipaddr.IPv6.isValid(entry) ? `[${entry}]` : entry)?.groups ?? {};
  if (!URL.canParse(`http://${host}`)) {
    const forms = "api.example.com, *.example.com, localhost:3000 or [::1]:3000";
    throw new ValueError(`HTTP_ALLOW holds "${entry}", which is no host. Write one as ${forms}.`);
  }
  const name = hostOf(new URL(`http://${host}`));
  return (url) =>
    (wildcard ? hostOf(url).endsWith(`.${name}`) : hostOf(url) === name) &&
    (port === undefined || Number(port) === Number(url.port || (url.protocol === "https:" ? 443 : 80)));
}
