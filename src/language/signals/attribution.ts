import { isObject, type JsonObject, own, shorten } from "../../basics/json.ts";
import { propertiesOf } from "../matching/schema-parts.ts";
import type { Step } from "../schema/step.ts";

/** These texts are cut short, because every signal's record stays in memory while its execution is loaded. */
const MAX_LENGTH = { comment: 1000, name: 200 };

/** Pages written for the original MCP Studio send `comments` and `approver`. */
const COMMENT_FIELDS = ["comment", "comments"];
const NAME_FIELDS = ["statedName", "approver", "approvedBy", "approved_by", "rejectedBy", "rejected_by", "by"];

/** What the audit log keeps of an answer: its comment, and who the sender says they are. */
export function attributionOf(
  step: Step,
  payload: unknown,
  statedName?: string,
): { comment?: string; statedName?: string } {
  const fields = isObject(payload) ? payload : {};
  const names = [statedName, ...NAME_FIELDS.map((field) => own(fields, field)), bareName(step, fields)];
  const comments = COMMENT_FIELDS.map((field) => own(fields, field));
  return { comment: firstText(comments, MAX_LENGTH.comment), statedName: firstText(names, MAX_LENGTH.name) };
}

/** A payload's `name` is taken for the sender's only beside `approved`, and if the step's schema has no such field. */
function bareName({ outputSchema }: Step, fields: JsonObject): unknown {
  return "approved" in fields && !("name" in propertiesOf(outputSchema)) ? fields.name : undefined;
}

function firstText(values: unknown[], maxLength: number): string | undefined {
  const text = values.find((value) => typeof value === "string" && value.trim() !== "");
  return typeof text === "string" ? shorten(text.trim(), maxLength) : undefined;
}
