import { PAGES } from "./pages.ts";

/** Code comes first, so that what looks like a link within it is passed over. */
const CODE_OR_LINK = /^ *```.*?^ *```|`[^`\n]*`|\[([^[\]]+)\]\((?!https?:|#)([^)\s]+)\)/gms;

export function pageUri(name: string): string {
  return `studio://${name}`;
}

/** A page of the manual, in which a link leads to another page's resource, or is plain text if that page is none. */
export async function readPage(name: string): Promise<string | undefined> {
  const page = PAGES.get(name);
  if (!page) return undefined;
  const { default: markdown } = await page.load();
  return markdown.replace(CODE_OR_LINK, (code, label: string | undefined, link: string) => {
    if (label === undefined) return code;
    const { pathname, hash } = new URL(link, `file:///${page.path}`);
    const [target] = [...PAGES].find(([, { path }]) => `/${path}` === pathname) ?? [];
    return target ? `[${label}](${pageUri(target)}${hash})` : label;
  });
}
