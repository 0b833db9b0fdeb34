import { CircleAlert, Info, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { placesIn } from "../../formats/places.ts";
import { countOf } from "../parts/format.ts";
import { StatusIcon } from "../parts/status.tsx";
import type { Checks } from "./use-checks.ts";

const MAX_LISTED = 100;

const ICONS = {
  error: <CircleAlert className="status-icon" data-tone="error" role="img" aria-label="Error" />,
  warning: <TriangleAlert className="status-icon" data-tone="waiting" role="img" aria-label="Warning" />,
  info: <Info className="status-icon" data-tone="running" role="img" aria-label="Note" />,
};

export function Findings({ checks, onChoose }: { checks: Checks; onChoose(offset: number): void }): ReactNode {
  const { text, findings, pending, failure } = checks;
  const placeOf = placesIn(text);
  const verdict = findings.length > 0 ? countOf(findings.length, "finding") : "No problems";
  return (
    <section className="findings" aria-label="Problems">
      <p className="row" role="status">
        {findings.length === 0 && <StatusIcon status={pending ? "running" : "success"} />}
        <strong>{pending && findings.length === 0 ? "Checking…" : verdict}</strong>
        {failure && <span className="muted">The tools were not checked. {failure}</span>}
      </p>
      {findings.slice(0, MAX_LISTED).map(({ offset, severity, message }) => (
        <button key={`${offset} ${message}`} type="button" onClick={() => onChoose(offset)}>
          {ICONS[severity]}
          <span className="grow">{message}</span>
          <span className="muted">Line {placeOf(offset).line}</span>
        </button>
      ))}
    </section>
  );
}
