import { html } from "hono/html";
import { type JsonObject, own } from "../../basics/json.ts";
import type { SignalQuestion } from "../../engine/waits/questions.ts";
import { type Field, fieldOf, fieldsOf, STATED_NAME, textOf } from "./fields.ts";
import type { Html } from "./layout.ts";

const INPUT_TYPES: JsonObject = { email: "email", uri: "url", date: "date" };

const NAME_FIELD = fieldOf(STATED_NAME, { type: "string", title: "Your name" }, false);

// Enter in a field presses the form's first button. This one is disabled, so that Enter approves nothing by accident.
const VERDICT_BUTTONS = html`<button hidden disabled></button>
  <button class="reject" name="approved" value="false" formnovalidate>Reject</button>
  <button name="approved" value="true">Approve</button>`;

/** The form that answers a question. It posts to the page's own address, and holds what was `typed`, or the defaults. */
export function formOf(question: SignalQuestion, typed?: JsonObject): Html {
  const rows = [...fieldsOf(question), NAME_FIELD].map((field, index) => {
    const text = typed ? own(typed, field.name) : defaultOf(field);
    return rowOf(field, `field-${index}`, typeof text === "string" ? text : "");
  });
  return html`<form method="post" class="card">
    ${rows}
    <div class="buttons">${question.approval ? VERDICT_BUTTONS : html`<button>Send</button>`}</div>
  </form>`;
}

function defaultOf({ kind, schema }: Field): string | undefined {
  if (schema.default === undefined || schema.default === null) return undefined;
  return kind === "json" ? JSON.stringify(schema.default, null, 2) : textOf(schema.default);
}

function rowOf(field: Field, id: string, text: string): Html {
  const { name, label, hint, required, kind } = field;
  const notes = [kind === "json" && "JSON", !required && "optional"].filter(Boolean).join(", ");
  const common = attributes({
    id,
    name,
    required: required ? "" : undefined,
    "aria-describedby": hint && `${id}-hint`,
  });
  return html`<div class="field">
    <label for="${id}">${label} ${notes && html`<small>${notes}</small>`}</label>
    ${hint && html`<p class="hint" id="${id}-hint">${hint}</p>`}
    ${controlOf(field, common, text)}
  </div>`;
}

function controlOf({ name, kind, choices, schema }: Field, common: Html, text: string): Html {
  if (kind === "choice") {
    const options = choices.map(
      ({ value, label }) =>
        html`<option value="${textOf(value)}" ${textOf(value) === text && "selected"}>${label}</option>`,
    );
    return html`<select ${common}><option value="">Choose…</option>${options}</select>`;
  }
  if (kind === "number") {
    const range = attributes({ step: schema.type === "integer" ? 1 : "any", min: schema.minimum, max: schema.maximum });
    return html`<input ${common} type="number" ${range} value="${text}">`;
  }
  if (kind === "json") {
    return html`<textarea ${common} class="json" rows="3" spellcheck="false" autocapitalize="off">${text}</textarea>`;
  }
  if (name === "comment" || text.includes("\n")) return html`<textarea ${common} rows="2">${text}</textarea>`;
  return html`<input ${common} type="${own(INPUT_TYPES, String(schema.format)) ?? "text"}" value="${text}">`;
}

function attributes(values: JsonObject): Html {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return html`${given.map(([name, value]) => html` ${name}="${String(value)}"`)}`;
}
