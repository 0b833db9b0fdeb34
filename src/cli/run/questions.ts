import { createInterface } from "node:readline/promises";
import { isObject } from "../../basics/json.ts";
import type { Question } from "../../engine/waits.ts";
import { routeAt } from "../call-tool.ts";
import { printable } from "../files/file-problem.ts";

type Asked = Question & { approval?: boolean };

/** Asks the person at the terminal, and returns the payload. Rejects once `signal` is aborted. */
export async function ask(question: Asked, signal: AbortSignal): Promise<unknown> {
  console.error(describe(question));
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // While it reads, readline takes Ctrl-C for itself. Ctrl-D leaves nobody to answer.
  const interrupt = (): void => void process.emit("SIGINT");
  terminal.on("SIGINT", interrupt).on("close", interrupt);
  try {
    for (;;) {
      const prompt = question.approval ? "  Approve? (y/n) " : "  Answer (JSON or text): ";
      const answer = (await terminal.question(prompt, { signal })).trim();
      if (question.approval) {
        if (/^(y|yes|n|no)$/i.test(answer)) return { approved: /^y/i.test(answer) };
        continue;
      }
      try {
        return JSON.parse(answer || "{}");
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
export function howToAnswer(question: Asked, url: string, executionId: string): string {
  const webhook = routeAt(url, `/api/executions/${executionId}/signals/${encodeURIComponent(question.signalName)}`);
  webhook.searchParams.set("stepId", question.step);
  const token = process.env.AUTH_TOKEN ? ' -H "authorization: Bearer $AUTH_TOKEN"' : "";
  const payload = question.approval ? '{"approved": true}' : "{}";
  const command = `curl '${webhook.href.replaceAll("'", "%27")}'${token} -H 'content-type: application/json'`;
  return `${describe(question)}\n  Answer with: ${command} -d '${payload}'`;
}

function describe({ step, signalName, message, input, outputSchema }: Asked): string {
  const hasInput = !isObject(input) || Object.keys(input).length > 0;
  const lines = [
    `${step} waits for the signal "${signalName}".`,
    message && `  ${message}`,
    hasInput && `  About: ${JSON.stringify(input)}`,
    outputSchema && `  Expects: ${JSON.stringify(outputSchema)}`,
  ];
  return lines.flatMap((line) => (line ? printable(line) : [])).join("\n");
}
