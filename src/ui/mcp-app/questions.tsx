import type { ReactNode } from "react";
import type { RunReference } from "../../basics/run-app.ts";
import type { Question } from "../../engine/waits/questions.ts";
import type { RunView } from "../../server/mcp/app/messages.ts";
import { GateForm } from "../inbox/gate-form.tsx";
import { keyOf, QuestionFrame } from "../inbox/question-frame.tsx";
import { countOf } from "../parts/format.ts";
import { callServer } from "./host.ts";

/** More would push the conversation out of sight. The next appears when one is answered. */
const MAX_SHOWN = 3;

interface Props {
  view: RunView;
  reference: RunReference;
}

export function Questions({ view, reference }: Props): ReactNode {
  const { id, waiting_for: questions } = view.item;
  return (
    <>
      {questions.slice(0, MAX_SHOWN).map((question) => (
        <QuestionFrame
          key={keyOf(question)}
          question={question}
          source={question.executionId !== id && "Asked by a child"}
        >
          <Answering question={question} view={view} reference={reference} />
        </QuestionFrame>
      ))}
      {questions.length > MAX_SHOWN && <small>And {countOf(questions.length - MAX_SHOWN, "more question")}.</small>}
    </>
  );
}

function Answering({ question, view, reference }: Props & { question: Question }): ReactNode {
  const isGate = question.kind === "signal" && question.approval;
  if (!isGate || !reference.proof || !view.answerable.includes(question.signalName)) {
    return <p className="muted">{whoAnswers(question)}</p>;
  }
  const { executionId, step, waitId } = question;
  return (
    <GateForm
      question={question}
      send={(payload) => callServer({ ...reference, answer: { executionId, step, waitId, payload } })}
    />
  );
}

function whoAnswers(question: Question): string {
  if (question.kind === "instruction") return "The assistant does this step, and reports its result.";
  if (question.kind === "authorization") return "An admin must sign in again, in the console’s inbox.";
  return question.approval
    ? "Someone with the role approver or admin must answer this, in the console’s inbox."
    : "This can be answered in the console’s inbox.";
}
