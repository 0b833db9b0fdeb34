import type { ReactNode } from "react";
import { isObject, type JsonObject } from "../../basics/json.ts";
import type { SignalQuestion } from "../../engine/waits/questions.ts";
import { useChange } from "../api/use-tool.ts";
import { FieldView } from "../forms/field-view.tsx";
import { fieldOf, readField } from "../forms/fields.ts";
import { Form } from "../forms/form.tsx";

interface Props {
  question: SignalQuestion;
  send(payload: JsonObject): Promise<unknown>;
}

/** Approve or Reject, with a comment and whatever else the gate's `outputSchema` asks for. */
export function GateForm({ question, send }: Props): ReactNode {
  const { outputSchema = {} } = question;
  const { approved: _, ...asked } = isObject(outputSchema.properties) ? outputSchema.properties : {};
  const properties = { ...asked, comment: asked.comment ?? { type: "string", title: "Comment" } };
  const field = fieldOf({ ...outputSchema, properties }, "Answer");
  const change = useChange(async (form: FormData) => {
    const approved = !form.has("reject");
    // A rejection sends only the comment, so that half-typed values in the other fields cannot block it.
    const fields = field.fields.filter(({ key }) => approved || key === "comment");
    return send(Object.assign({}, readField({ ...field, fields }, form), { approved }));
  });
  const reject = (
    <button type="submit" className="button" name="reject" formNoValidate>
      Reject
    </button>
  );
  return (
    <Form change={change} submit="Approve" buttons={reject}>
      {/* Enter in a field presses the form's first button. This one stops "no, too much" + Enter from approving. */}
      <button type="submit" disabled hidden />
      <FieldView field={field} />
    </Form>
  );
}
