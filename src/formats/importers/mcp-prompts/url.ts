import type { HttpAction } from "../../../actions/http/definition.ts";
import type { Flow } from "../../importing/flow.ts";
import { parseExpression } from "../../importing/javascript.ts";
import { PLACEHOLDER, Placeholders } from "../../importing/placeholders.ts";
import { type Ref, reference } from "../../importing/template.ts";
import { resolvePlaceholder } from "./expressions.ts";

/**
 * mcp-prompts pastes values into a URL as they are. An HTTP step encodes them, but can keep the slashes in the path.
 */
export function addressOf(flow: Flow, url: string): Omit<HttpAction, "method"> {
  const { source } = flow;
  if (/^\w+:\/\/[^/?#]*\{\{/.test(url)) {
    throw source.refusal(
      "A variable cannot be part of a URL's host. Open the URL with one that holds the whole origin.",
    );
  }
  // A "?" within a placeholder starts no query.
  const pathEnd = url.replace(PLACEHOLDER, (found) => "x".repeat(found.length)).search(/[?#]|$/);
  const inPath = [...url.matchAll(PLACEHOLDER)].filter(({ index }) => index > 0 && index < pathEnd);
  const pasted = inPath.filter(([, inside = ""]) => encodedValue(inside) === undefined);
  if (pasted.length > 0 && pasted.length < inPath.length) {
    source.warn('A "/" divides the path in every value of this URL, also in one given to encodeURIComponent.');
  }
  // The HTTP step encodes each value itself, so `encodeURIComponent` is removed to avoid encoding twice.
  const plain = url.replace(PLACEHOLDER, (found, inside: string, index: number) =>
    index === 0 ? found : `{{${encodedValue(inside) ?? inside}}}`,
  );
  const placeholders = new Placeholders(flow, (inside) => trimmed(flow, resolvePlaceholder(flow, inside)));
  return { url: placeholders.text(plain), keepSlashes: pasted.length > 0 || undefined };
}

/** A command's output ends in a line break. A URL parser drops one that is pasted in, but not one that is encoded. */
function trimmed(flow: Flow, ref: Ref | undefined): Ref | undefined {
  if (!ref?.isText) return ref;
  return flow.compute(`${ref.path[0]}_trimmed`, "({ text }) => text?.trim()", { text: reference(ref) });
}

/** The `x` of `encodeURIComponent(x)`. */
function encodedValue(expression: string): string | undefined {
  const [, argument] = expression.trim().match(/^encodeURIComponent\((.+)\)$/s) ?? [];
  const node = argument === undefined ? undefined : parseExpression(expression);
  return node?.type === "CallExpression" && node.callee.type === "Identifier" ? argument : undefined;
}
