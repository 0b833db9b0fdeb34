import type { ReactNode } from "react";
import type { AnswerableQuestion, Question, SignalQuestion } from "../../engine/waits/questions.ts";
import { CopyButton } from "../parts/copy-button.tsx";
import { Facts } from "../parts/facts.tsx";
import { countOf } from "../parts/format.ts";
import { Notice } from "../parts/notice.tsx";
import { Badge } from "../parts/status.tsx";
import { ConnectButton } from "../resources/connect-button.tsx";
import { useMay } from "../shell/identity.ts";
import { GateForm, ResultForm, ToolForm } from "./answer-forms.tsx";
import { QuestionDetails } from "./question-details.tsx";

export function keyOf(question: Question): string {
  return `${question.executionId} ${question.step} ${question.kind === "signal" ? question.waitId : ""}`;
}

/** A question with the means to answer it. `children` say where it comes from. */
export function QuestionCard({ question, children }: { question: Question; children?: ReactNode }): ReactNode {
  const isSignal = question.kind === "signal";
  return (
    <article className="card padded stack question">
      <div className="row unwrapped">
        <Badge tone="waiting">{labelOf(question)}</Badge>
        <span className="muted mono clip grow">{question.step}</span>
        {isSignal && question.approval_url && <CopyButton named label="Copy link" text={question.approval_url} />}
      </div>
      <div>
        <h2>{textOf(question)}</h2>
        {children && <p className="muted">{children}</p>}
      </div>
      {isSignal && question.warnings?.length > 0 && <Notice tone="waiting">{question.warnings.join("\n")}</Notice>}
      {question.kind === "authorization" ? (
        <>
          <p>Its sign-in has expired or was revoked. The step goes on by itself after a new one.</p>
          <ConnectButton connectionId={question.connectionId} />
        </>
      ) : (
        <Answering question={question} />
      )}
    </article>
  );
}

function Answering({ question }: { question: AnswerableQuestion }): ReactNode {
  const isSignal = question.kind === "signal";
  const isGate = isSignal && question.approval;
  const mayAnswer = useMay(isGate ? "approve" : "run");
  const form = isSignal && question.tool ? <ToolForm question={question} /> : <ResultForm question={question} />;
  return (
    <>
      <QuestionDetails input={question.input} />
      {!isSignal && question.objection && <Notice tone="waiting">{question.objection}</Notice>}
      {isSignal && <Outlook question={question} />}
      {mayAnswer && (isGate ? <GateForm question={question} /> : form)}
      {!mayAnswer && <p className="muted">Your role cannot answer this.</p>}
    </>
  );
}

/** What a "no" leads to, and how the wait has been followed up. */
function Outlook({ question: { onReject, reminders } }: { question: SignalQuestion }): ReactNode {
  const { sent = 0, nextAt } = reminders ?? {};
  if (!onReject && !reminders) return null;
  const facts = {
    "If rejected": onReject && "The workflow goes on",
    Reminded: sent > 0 && countOf(sent, "time"),
    "Next reminder": nextAt && new Date(nextAt).toLocaleString(),
  };
  return <Facts facts={facts} />;
}

function labelOf(question: Question): string {
  if (question.kind !== "signal") return question.kind === "instruction" ? "Instruction" : "Sign-in";
  if (question.tool) return "Tool’s question";
  return question.approval ? "Approval" : "Signal";
}

function textOf(question: Question): string {
  if (question.kind === "instruction") return question.instruction;
  if (question.kind === "authorization") return `Sign in to “${question.connectionId}” again`;
  const { message, approval, signalName } = question;
  return message ?? (approval ? "May the workflow go on?" : `Waiting for the signal “${signalName}”`);
}
