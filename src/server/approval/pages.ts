import { html } from "hono/html";
import { isObject, type JsonObject } from "../../basics/json.ts";
import type { SignalQuestion } from "../../engine/waits/questions.ts";
import { formOf } from "./form.ts";
import { type Html, layout } from "./layout.ts";
import { layOut } from "./value.ts";

/** An answer that was not taken. */
export interface Attempt {
  reason: string;
  typed: JsonObject;
}

/** A page that asks nothing. */
export interface Notice {
  mark: keyof typeof MARKS;
  heading: string;
  text: string;
}

const MARKS = { yes: "m7.5 12.5 3 3 6-7", no: "m8.5 8.5 7 7m0-7-7 7", note: "M12 7v6m0 3.5v.5" };
const MAX_HEADING_LENGTH = 140;

export function questionPage(title: string, question: SignalQuestion, attempt?: Attempt): Html {
  const { approval, message, step, input, warnings = [] } = question;
  const kind = approval ? "Approval needed" : "Answer needed";
  const isHeading = message && message.length <= MAX_HEADING_LENGTH;
  const isBlank = isObject(input) && Object.keys(input).length === 0;
  // The title leaves out the message, which would end up in the browser's history and in link previews.
  return layout(
    `${kind}: ${title}`,
    html`<header>
      <p class="kind">${kind}</p>
      <h1 dir="auto">${isHeading ? message : title}</h1>
      <p class="context">${isHeading && html`<bdi>${title}</bdi> · `}Step: <bdi>${step}</bdi></p>
    </header>
    ${attempt && html`<p class="card problem" role="alert"><strong>Your answer was not taken</strong> ${plainly(attempt.reason)}</p>`}
    ${message && !isHeading && html`<p class="message" dir="auto">${message}</p>`}
    ${!isBlank && html`<section class="card" aria-label="Details">${layOut(input)}</section>`}
    ${warnings.map((warning) => html`<p class="card problem" dir="auto"><strong>This may be incomplete</strong> ${warning}</p>`)}
    ${formOf(question, attempt?.typed)}`,
  );
}

export function noticePage({ mark, heading, text }: Notice): Html {
  return layout(
    heading,
    html`<div class="card notice">
      <svg class="mark ${mark}" viewBox="0 0 24 24" aria-hidden="true">
        <circle cx="12" cy="12" r="10.5"/><path d="${MARKS[mark]}"/>
      </svg>
      <h1>${heading}</h1>
      <p>${text}</p>
    </div>`,
  );
}

/** A refusal is worded for the workflow's author. For the person at the form, "payload" and "outputSchema" are cut out. */
function plainly(reason: string): string {
  return reason.replace(/^The payload does not fit .*?"\. /, "").replace(/\bpayload(\.|: )/g, "");
}
