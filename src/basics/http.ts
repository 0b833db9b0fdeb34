export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** `undefined` unless the text is an address that starts with https:// or http://, or leads to one from `base`. */
export function parseHttpUrl(text: string, base?: string): URL | undefined {
  const url = URL.parse(text, base);
  return url?.protocol === "https:" || url?.protocol === "http:" ? url : undefined;
}

const LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "[::1]"];

export function isLoopback(hostname: string): boolean {
  return LOOPBACK_HOSTS.includes(hostname);
}

/** Text that is not validly encoded stays as it is. */
export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A configured address may end in a slash, and may have a path of its own, which `new URL` would drop. */
export function joinUrl(base: string, path: string): string {
  return base.replace(/\/+$/, "") + path;
}
