import type { ReactNode } from "react";
import type { AnswerableQuestion, Question } from "../../engine/waits/questions.ts";
import { ConnectButton } from "../resources/connect-button.tsx";
import { useMay } from "../shell/identity.ts";
import { answer, ResultForm, ToolForm } from "./answer-forms.tsx";
import { GateForm } from "./gate-form.tsx";
import { QuestionFrame } from "./question-frame.tsx";

/** A question with the means to answer it. `children` say where it comes from. */
export function QuestionCard({ question, children }: { question: Question; children?: ReactNode }): ReactNode {
  return (
    <QuestionFrame question={question} source={children}>
      {question.kind === "authorization" ? (
        <>
          <p>Its sign-in has expired or was revoked. The step goes on by itself after a new one.</p>
          <ConnectButton connectionId={question.connectionId} />
        </>
      ) : (
        <Answering question={question} />
      )}
    </QuestionFrame>
  );
}

function Answering({ question }: { question: AnswerableQuestion }): ReactNode {
  const isSignal = question.kind === "signal";
  const isGate = isSignal && question.approval;
  if (!useMay(isGate ? "approve" : "run")) return <p className="muted">Your role cannot answer this.</p>;
  if (isGate) return <GateForm question={question} send={(payload) => answer(question, payload)} />;
  return isSignal && question.tool ? <ToolForm question={question} /> : <ResultForm question={question} />;
}
