import { parseHttpUrl } from "../../basics/http.ts";
import type { Piece } from "../../language/references/resolve.ts";
import { ValueError } from "../../language/value-error.ts";

const PAST_THE_HOST = /^\s*https?:\/\/[^\s/\\?#]+[/\\?#]/i;
const DOT_SEGMENT = /^(\.|%2e){1,2}$/i;

/**
 * Joins a `url`. A value that opens it is taken as it is. Any other is percent-encoded, and stays in its place.
 * @throws ValueError
 */
export function buildUrl(pieces: Piece[]): URL {
  const parts = pieces.filter(({ text, isValue }) => isValue || text !== "");
  const isData = (at: number): boolean => at > 0 && parts[at]?.isValue === true;
  const texts = parts.map(({ text }, at) => (isData(at) ? encodeURIComponent(text.toWellFormed()) : text));
  for (const at of texts.keys()) {
    if (isData(at) && texts[at] !== "") checkPlace(texts.slice(0, at).join(""), texts.slice(at).join(""));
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

/** `rest` starts with the value. */
function checkPlace(before: string, rest: string): void {
  if (!PAST_THE_HOST.test(before)) {
    const fix = 'Put it after a "/", or let one value open the url, as in "@{input.base}/users".';
    throw new ValueError(`A value in the url would be part of its scheme, host or port. ${fix}`);
  }
  if (/[?#]/.test(before)) return;
  // No encoding helps here: a URL parser reads %2e as a dot too.
  const segment = `${before.split(/[/\\]/).at(-1)}${rest.split(/[/\\?#]/, 1)[0]}`.replace(/\s/g, "");
  if (DOT_SEGMENT.test(segment)) {
    throw new ValueError(`A value in the url makes the segment "${segment}", which would lead to another path.`);
  }
}
