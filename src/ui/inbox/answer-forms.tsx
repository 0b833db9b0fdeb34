import type { ReactNode } from "react";
import type { AnswerableQuestion, SignalQuestion } from "../../engine/waits/questions.ts";
import { TOOL_SIGNALS } from "../../language/signals/tool-signals.ts";
import { call } from "../api/call.ts";
import { useChange } from "../api/use-tool.ts";
import { FieldView } from "../forms/field-view.tsx";
import { fieldOf, readField } from "../forms/fields.ts";
import { Form } from "../forms/form.tsx";
import { OutsideLink } from "../parts/outside-link.tsx";

export function answer(question: AnswerableQuestion, value: unknown): Promise<object> {
  const { executionId, step: stepId } = question;
  if (question.kind === "instruction") return call("STEP_SUBMIT", { executionId, stepId, result: value, waitMs: 0 });
  const { signalName, waitId } = question;
  return call("SEND_SIGNAL", { executionId, stepId, signalName, waitId, payload: value });
}

/** What a tool asks its user: the fields of its schema, or a page to visit. */
export function ToolForm({ question }: { question: SignalQuestion }): ReactNode {
  const { outputSchema, tool } = question;
  const field = fieldOf(outputSchema, "Answer");
  const hasFields = field.fields.length > 0;
  const change = useChange(async (form: FormData) =>
    form.has("decline")
      ? answer({ ...question, signalName: TOOL_SIGNALS.decline }, {})
      : answer(question, readField({ ...field, control: "group" }, form) ?? {}),
  );
  const decline = (
    <button type="submit" className="button" name="decline" formNoValidate>
      Decline
    </button>
  );
  return (
    <Form change={change} submit={hasFields ? "Send" : "Continue"} buttons={decline}>
      <p className="muted">
        The tool <code>{tool?.name}</code> asks this.
      </p>
      {tool?.url && (
        <p>
          First visit <OutsideLink url={tool.url} />
        </p>
      )}
      {hasFields && <FieldView field={field} />}
    </Form>
  );
}

/** The form unmounts while `verify` checks an answer. If the answer is rejected, the next form is filled with it. */
const lastSent = new Map<string, unknown>();

export function ResultForm({ question }: { question: AnswerableQuestion }): ReactNode {
  const { kind, outputSchema, executionId, step } = question;
  const key = `${executionId} ${step}`;
  const rejected = kind === "instruction" && question.objection ? lastSent.get(key) : undefined;
  const required = kind === "instruction" || outputSchema?.type !== undefined;
  const field = { ...fieldOf(outputSchema, kind === "signal" ? "Payload" : "Result", rejected), required };
  const change = useChange(async (form: FormData) => {
    const value = readField(field, form);
    lastSent.set(key, value);
    return answer(question, value);
  });
  return (
    <Form change={change} submit="Send">
      <FieldView field={field} />
    </Form>
  );
}
