import { html } from "hono/html";
import { isObject, shorten } from "../../basics/json.ts";
import { formatCount } from "../../language/limits.ts";
import { labelOf } from "./fields.ts";
import type { Html } from "./layout.ts";

const MAX_DEPTH = 4;
const SHOWN_CHARACTERS = 500;
const SHOWN_ITEMS = 5;
/** Markup is several times the size of its JSON, so only this many values of a page are laid out. */
const MAX_LAID_OUT = 2000;

/** Any JSON, laid out for a person. What is long is folded, but nothing is left out: it is being approved. */
export function layOut(input: unknown): Html {
  let room = MAX_LAID_OUT;

  function valueAt(value: unknown, depth: number): Html {
    if (!Array.isArray(value) && !isObject(value)) return scalar(value);
    const entries = Object.entries(value);
    if (entries.length === 0) return html`<span class="none">none</span>`;
    if (depth === MAX_DEPTH || entries.length > room)
      return html`<div class="json">${text(JSON.stringify(value))}</div>`;
    room -= entries.length;
    if (Array.isArray(value)) return list(value.map((item) => html`<li>${valueAt(item, depth + 1)}</li>`));
    const rows = entries.map(
      ([key, part]) => html`<div><dt>${labelOf(key)}</dt><dd>${valueAt(part, depth + 1)}</dd></div>`,
    );
    return html`<dl>${rows}</dl>`;
  }

  return valueAt(input, 0);
}

function list(items: Html[]): Html {
  const more = items.slice(SHOWN_ITEMS);
  const folded =
    more.length > 0 && fold(`${formatCount(more.length)} more`, html`<ol start="${SHOWN_ITEMS + 1}">${more}</ol>`);
  return html`<ol>${items.slice(0, SHOWN_ITEMS)}</ol>${folded}`;
}

function scalar(value: unknown): Html {
  if (value === null || value === undefined || value === "") return html`<span class="none">none</span>`;
  return text(typeof value === "boolean" ? (value ? "Yes" : "No") : String(value));
}

function text(whole: string): Html {
  const span = (shown: string): Html => html`<span class="text" dir="auto">${shown}</span>`;
  if (whole.length <= SHOWN_CHARACTERS) return span(whole);
  const all = fold(`All ${formatCount(whole.length)} characters`, span(whole));
  return html`<div class="long">${span(shorten(whole, SHOWN_CHARACTERS / 2))}${all}</div>`;
}

function fold(summary: string, content: Html): Html {
  return html`<details><summary>${summary}</summary>${content}</details>`;
}
