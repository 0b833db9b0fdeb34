import { parseHttpUrl } from "../../basics/http.ts";
import type { Segment } from "../../language/references/resolve.ts";
import { ValueError } from "../../language/value-error.ts";

const PAST_THE_HOST = /^\s*https?:\/\/[^\s/\\?#]+[/\\?#]/i;
const IN_THE_PATH = /^\s*https?:\/\/[^\s/\\?#]+[/\\][^?#]*$/i;
const OPEN_PLACE = /^\s*https?:\/\/([^/\\?#]*[.:-])?$/i;
const DOT_SEGMENT = /^(\.|%2e){1,2}$/i;
const SLASH: Segment = { text: "/", isValue: false };

/**
 * Joins a `url`. A value that opens it is taken as it is. Any other is percent-encoded, and stays in its place.
 * With `keepSlashes`, a value in the path may span several segments.
 * @throws ValueError
 */
export function buildUrl(segments: Segment[], keepSlashes = false): URL {
  const given = segments.filter(({ text, isValue }) => isValue || text !== "");
  const parts = keepSlashes ? splitAtSlashes(given) : given;
  const isData = (at: number): boolean => at > 0 && parts[at]?.isValue === true;
  const texts = parts.map(({ text }, at) => (isData(at) ? encodeURIComponent(text.toWellFormed()) : text));
  for (const at of texts.keys()) {
    if (!isData(at)) continue;
    const before = texts.slice(0, at).join("");
    if (!PAST_THE_HOST.test(before)) checkInHost(parts[at - 1], texts[at] ?? "", before);
    else if (texts[at] !== "") checkInPath(before, texts.slice(at).join(""));
  }
  return parseUrl(texts.join(""), "The url");
}

/**
 * Reads an address that can be fetched. A refusal does not quote it, since it may hold a key.
 * @throws ValueError
 */
export function parseUrl(text: string, what: string, base?: URL): URL {
  const url = parseHttpUrl(text, base?.href);
  if (!url) {
    throw new ValueError(`${what} is not a valid address that starts with https:// or http://.`);
  }
  if (url.username || url.password) {
    throw new ValueError(`${what} holds a user name or password. Those belong in the header Authorization.`);
  }
  return url;
}

/** Splits each value in the path at "/", so that every part is encoded and checked as a value of its own. */
function splitAtSlashes(parts: Segment[]): Segment[] {
  // The url so far, without the data: a "/" or "?" in that starts no path or query.
  let outline = "";
  return parts.flatMap((part, at) => {
    const isData = at > 0 && part.isValue;
    if (!isData) outline += part.text;
    // A path may follow straight on the value that opens the url.
    else if (at === 1 && parts[0]?.isValue && part.text.startsWith("/")) outline += "/";
    else outline += "x";
    if (!isData || !IN_THE_PATH.test(outline)) return [part];
    return part.text
      .split("/")
      .flatMap((text) => [SLASH, { text, isValue: true }])
      .slice(1);
  });
}

/** A value may fill a place that the author left in the host or port. Joined to a name, it would change that name. */
function checkInHost(previous: Segment | undefined, value: string, before: string): void {
  const hasPlace = previous?.isValue === false && OPEN_PLACE.test(before);
  // With no host, a URL parser takes the first segment of the path for one.
  if (hasPlace && value === "") throw new ValueError("A value in the url is empty, and its host or port needs it.");
  if (hasPlace || value === "") return;
  const fix = 'Put it after a "/" if it is part of the path, or after "//", ".", "-" or ":" if it is part of the host.';
  throw new ValueError(`A value in the url would change its scheme or host. ${fix}`);
}

/** Checks a value in the path. `rest` is that value and all that follows it. */
function checkInPath(before: string, rest: string): void {
  if (/[?#]/.test(before)) return;
  // No encoding helps here: a URL parser reads %2e as a dot too.
  const segment = `${before.split(/[/\\]/).at(-1)}${rest.split(/[/\\?#]/, 1)[0]}`.replace(/\s/g, "");
  if (DOT_SEGMENT.test(segment)) {
    throw new ValueError(`A value in the url makes the segment "${segment}", which would lead to another path.`);
  }
}
