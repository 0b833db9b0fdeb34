import type { CallToolResult } from "@modelcontextprotocol/server";
import { joinUrl } from "../../../basics/http.ts";
import { type JsonObject, withoutNulls } from "../../../basics/json.ts";
import type { Status } from "../../../execution/views/status.ts";
import { listNames } from "../../../language/nearest.ts";
import type { Context } from "../../../operations/operation.ts";
import { whoIsAsked } from "../for-model.ts";
import { toolResult } from "../tools.ts";
import { separateImages } from "../with-images.ts";
import { cutFields, fitting, type Location, within } from "./preview.ts";

export type Question = Status["waiting_for"][number];

const MAX_QUESTIONS = 10;
const MAX_RUNNING_STEPS = 10;

/** The reply as a tool's result. The output's images become blocks before it is cut, since a model cannot read base64. */
export function executionResult(item: Status, context: Context, more: JsonObject = {}): CallToolResult {
  const { text, images } = separateImages({ output: item.output }, "is left out");
  const result = toolResult({ ...executionReply({ ...item, ...JSON.parse(text) }, context), ...more });
  return { ...result, content: [...result.content, ...images] };
}

/** What the next decision needs of an execution: of one that has succeeded, its id, status, output and warnings. */
export function executionReply(item: Status, context: Context): JsonObject {
  const { id, status, enqueued_reason, output, error, warnings, rollback, running_steps, waiting_for } = item;
  const location: Location = { of: { executionId: id }, path: [] };
  const questions = fitting(
    questionsOf(item)
      .slice(0, MAX_QUESTIONS)
      .map((question, index) => cutFields(question, within(location, "waiting_for", index))),
  );
  const isWorking = status === "running" && waiting_for.length === 0;
  return {
    id,
    status,
    ...(item.dry_run && { dry_run: true }),
    ...(status === "success" && cutFields({ output }, location)),
    ...cutFields(withoutEmpty({ enqueued_reason, error, warnings, rollback }), location),
    ...withoutEmpty({
      running_steps: isWorking ? running_steps.slice(0, MAX_RUNNING_STEPS) : null,
      waiting_for: questions,
      more_waiting: waiting_for.length - questions.length || null,
      next: nextOf(item, context),
    }),
  };
}

/** Leaves out `null`, and lists and objects that hold nothing. */
export function withoutEmpty(object: JsonObject): JsonObject {
  return Object.fromEntries(
    Object.entries(withoutNulls(object)).filter(
      ([, value]) => typeof value !== "object" || Object.keys(value ?? {}).length > 0,
    ),
  );
}

function kindOf(question: Question): "gate" | "question" | Question["kind"] {
  if (question.kind !== "signal") return question.kind;
  return question.approval ? "gate" : question.tool ? "question" : "signal";
}

export function questionsOf({ id, waiting_for }: Status): JsonObject[] {
  return waiting_for.map((question) => {
    const { step, executionId, input, outputSchema } = question;
    const kind = kindOf(question);
    return withoutEmpty({
      kind,
      step,
      executionId: executionId === id ? null : executionId,
      ...particularsOf(question),
      input,
      outputSchema: kind === "gate" ? null : outputSchema,
    });
  });
}

function particularsOf(question: Question): JsonObject {
  switch (question.kind) {
    case "signal": {
      const { signalName, message, tool, warnings } = question;
      return { signalName: kindOf(question) === "signal" ? signalName : null, message, tool, warnings };
    }
    case "instruction":
      return { instruction: question.instruction, objection: question.objection };
    case "authorization":
      return { connectionId: question.connectionId };
  }
}

const HOW_TO_ANSWER = {
  instruction: 'Do what the instruction says, and report with `steer` "answer", or "decline" if you cannot.',
  question:
    'A tool asks the user: put the question to them, and pass on their reply with `steer` "answer" or "decline".',
  signal: 'A step waits for a signal: if it is yours to send, use `steer` "answer".',
};

/** What only a person can do: answer a gate, or sign in. It is empty if there is no such thing. */
export function whoMustAct(item: Status, context: Context): string {
  const ids = item.waiting_for.flatMap((question) => ("connectionId" in question ? `"${question.connectionId}"` : []));
  const page = joinUrl(context.origin, "/connections");
  const signIn = ids.length > 0 && `An admin is asked to sign in to ${listNames(new Set(ids))} again, at ${page}.`;
  return [whoIsAsked(item, context), signIn].filter(Boolean).join(" ");
}

function nextOf(item: Status, context: Context): string | undefined {
  const { status, rollback, parent_id, waiting_for } = item;
  if (waiting_for.length > 0) {
    const kinds = new Set<string>(waiting_for.map(kindOf));
    const answers = Object.entries(HOW_TO_ANSWER).flatMap(([kind, how]) => (kinds.has(kind) ? how : []));
    const people = whoMustAct(item, context);
    const asked = people ? [people, "Tell the user, and call `wait` once that is done."] : [];
    return [...answers, ...asked].join(" ");
  }
  const goesOn =
    status === "running" || status === "enqueued" || rollback?.done === false || item.catch?.done === false;
  if (goesOn) return "It goes on by itself. Call `wait`.";
  if (parent_id) return `This is a child of the execution "${parent_id}". Call \`wait\` on that.`;
  // A dry run has had no effect, so it is simply mended and run again.
  if (status !== "error" || rollback || item.dry_run) return undefined;
  return '`inspect` shows what a step was given. `steer` "resume" retries what failed; a changed workflow or input needs a new run.';
}
