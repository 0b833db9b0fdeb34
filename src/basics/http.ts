export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

/** `undefined` unless the text is an address that starts with https:// or http://, or leads to one from `base`. */
export function parseHttpUrl(text: string, base?: string): URL | undefined {
  const url = URL.parse(text, base);
  return url?.protocol === "https:" || url?.protocol === "http:" ? url : undefined;
}
