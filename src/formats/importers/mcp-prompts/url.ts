import type { Flow } from "../../importing/flow.ts";
import { PLACEHOLDER, type Placeholders, splitPath } from "../../importing/placeholders.ts";
import { withoutPrefix } from "./expressions.ts";

const JOIN_PATH = `({ pieces }) => pieces.map((piece) => (Array.isArray(piece) ? asPath(piece[0]) : piece)).join("")

function asPath(value) {
  const segments = String(value).split("/");
  if (segments.includes("..")) throw new Error('A value in the URL cannot hold the segment "..".');
  return segments.map(encodeURIComponent).join("/");
}`;

/** Their engine would paste values into a URL. Ours encodes them, which is wrong only for one that is a path. */
export function urlOf(flow: Flow, placeholders: Placeholders, url: string, stepName: string): string {
  const { source, variables } = flow;
  if (/^\w+:\/\/[^/?#]*\{\{/.test(url)) {
    throw source.refusal(
      "A variable cannot be part of a URL's host. Open the URL with one that holds the whole origin.",
    );
  }
  const pathEnd = url.search(/[?#]|\{\{\s*env\.|$/);
  const inPath = [...url.slice(0, pathEnd).matchAll(PLACEHOLDER)].filter(({ index }) => index > 0);
  const isPath = ([, inside = ""]: RegExpExecArray): boolean => {
    const [name] = withoutPrefix(splitPath(inside.trim()) ?? []);
    return String(variables.inputs.get(String(name))?.schema.default).includes("/");
  };
  if (!inPath.some(isPath)) {
    if (inPath.length > 0)
      source.warn('Values in the URL are percent-encoded, so a "/" in one does not divide the path.');
    return placeholders.text(url);
  }

  let copied = 0;
  const pieces = inPath.flatMap(({ 0: placeholder, index }) => {
    const between = url.slice(copied, index);
    copied = index + placeholder.length;
    return [placeholders.text(between), [placeholders.text(placeholder)]];
  });
  const { path } = flow.compute(`${stepName}_url`, JOIN_PATH, { pieces });
  return `@{${path[0]}}${placeholders.text(url.slice(copied))}`;
}
