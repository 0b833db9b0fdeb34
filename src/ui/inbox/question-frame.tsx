import type { ReactNode } from "react";
import type { Question, SignalQuestion } from "../../engine/waits/questions.ts";
import { CopyButton } from "../parts/copy-button.tsx";
import { Facts } from "../parts/facts.tsx";
import { countOf } from "../parts/format.ts";
import { Notice } from "../parts/notice.tsx";
import { Badge } from "../parts/status.tsx";
import { QuestionDetails } from "./question-details.tsx";

export function keyOf(question: Question): string {
  return `${question.executionId} ${question.step} ${question.kind === "signal" ? question.waitId : ""}`;
}

interface Props {
  question: Question;
  /** Where it comes from. */
  source?: ReactNode;
  /** The means to answer it. */
  children: ReactNode;
}

/** All that one must know to answer a question. */
export function QuestionFrame({ question, source, children }: Props): ReactNode {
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
        {source && <p className="muted">{source}</p>}
      </div>
      {isSignal && question.warnings?.length > 0 && <Notice tone="waiting">{question.warnings.join("\n")}</Notice>}
      {isSignal && question.key && <Facts facts={{ Key: <span className="mono">{question.key}</span> }} />}
      {question.kind !== "authorization" && <QuestionDetails input={question.input} />}
      {question.kind === "instruction" && question.objection && <Notice tone="waiting">{question.objection}</Notice>}
      {isSignal && <Outlook question={question} />}
      {children}
    </article>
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
