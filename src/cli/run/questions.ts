import { createInterface } from "node:readline/promises";
import { withoutFiles } from "../../basics/embedded-files.ts";
import { parseExactJson } from "../../basics/exact-json/parse-exact-json.ts";
import { isObject } from "../../basics/json.ts";
import type { AnswerableQuestion, Question, SignalQuestion } from "../../engine/waits/questions.ts";
import { TOOL_SIGNALS } from "../../language/signals/tool-signals.ts";
import { routeAt } from "../call-tool.ts";
import { printable } from "../files/file-problem.ts";

/** What a person answers who will not answer a tool. */
export const DECLINED = Symbol("declined");

/** Asks the person at the terminal, and returns the payload. Rejects once `signal` is aborted. */
export async function ask(question: AnswerableQuestion, signal: AbortSignal): Promise<unknown> {
  console.error(describe(question));
  const isGate = question.kind === "signal" && question.approval;
  const mayDecline = question.kind === "signal" && question.tool !== undefined;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // While it reads, readline takes Ctrl-C for itself. Ctrl-D closes the input, so it cancels the run too.
  const interrupt = (): void => void process.emit("SIGINT");
  terminal.on("SIGINT", interrupt).on("close", interrupt);
  try {
    for (;;) {
      const prompt = isGate
        ? "  Approve? (y/n) "
        : `  Answer (${mayDecline ? "JSON, or no to decline" : "JSON or text"}): `;
      const answer = (await terminal.question(prompt, { signal })).trim();
      if (isGate) {
        if (/^(y|yes|n|no)$/i.test(answer)) return { approved: /^y/i.test(answer) };
        continue;
      }
      if (mayDecline && /^(n|no)$/i.test(answer)) return DECLINED;
      try {
        return parseExactJson(answer || "{}");
      } catch {
        if (!/^[[{"]/.test(answer)) return answer;
        console.error('  That is not valid JSON. Keys and text need double quotes: {"ok": true}');
      }
    }
  } finally {
    terminal.off("close", interrupt).close();
  }
}

/** The question, and a command that answers it from elsewhere. */
export function howToAnswer(question: Question, url: string): string {
  if (question.kind === "authorization") {
    const { step, connectionId } = question;
    return printable(
      `${step} waits for a new sign-in to "${connectionId}". Run: mcp-studio login ${quoted(connectionId)}`,
    );
  }
  const { route, body } = requestFor(question);
  const token = process.env.AUTH_TOKEN ? ' -H "authorization: Bearer $AUTH_TOKEN"' : "";
  const command = `curl ${quoted(routeAt(url, route).href)}${token} -H 'content-type: application/json' -d ${quoted(body)}`;
  const decline =
    question.kind === "signal" && question.tool ? `\n  To decline, send the signal ${TOOL_SIGNALS.decline}.` : "";
  return `${describe(question)}\n  Answer with: ${printable(command)}${decline}`;
}

function requestFor(question: AnswerableQuestion): { route: string; body: string } {
  const { executionId, step: stepId } = question;
  if (question.kind === "instruction") {
    return { route: "/api/tools/STEP_SUBMIT", body: JSON.stringify({ executionId, stepId, result: "…" }) };
  }
  const route = `/api/executions/${executionId}/signals/${encodeURIComponent(question.signalName)}`;
  return {
    route: `${route}?stepId=${encodeURIComponent(stepId)}`,
    body: JSON.stringify(samplePayload(question)),
  };
}

/** The schema's own example, or else its required keys, to be filled in. */
function samplePayload({ approval, outputSchema: { examples, required } = {} }: SignalQuestion): unknown {
  if (Array.isArray(examples) && examples.length > 0) return examples[0];
  const blanks = (Array.isArray(required) ? required : []).map((key) => [key, "…"]);
  return { ...Object.fromEntries(blanks), ...(approval && { approved: true }) };
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function describe(question: AnswerableQuestion): string {
  const { step, input, outputSchema } = question;
  const hasInput = !isObject(input) || Object.keys(input).length > 0;
  const [wanted, text] =
    question.kind === "signal"
      ? [question.tool ? `an answer to ${question.tool.name}` : `the signal "${question.signalName}"`, question.message]
      : ["a result", question.instruction];
  // An older server sends no `warnings`.
  const warnings = (question.kind === "signal" && question.warnings) || [];
  const lines = [
    `${step} waits for ${wanted}.`,
    text && `  ${text}`,
    question.kind === "signal" && question.tool?.url && `  Open this page first: ${question.tool.url}`,
    ...warnings.map((warning) => `  Warning: ${warning}`),
    question.kind === "signal" && question.onReject && "  After a no, the workflow goes on.",
    hasInput && `  About: ${JSON.stringify(withoutFiles(input).value)}`,
    outputSchema && `  Expects: ${JSON.stringify(outputSchema)}`,
  ];
  return lines.flatMap((line) => (line ? printable(line) : [])).join("\n");
}
