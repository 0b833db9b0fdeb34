import type { ReactNode } from "react";
import type { LogLine } from "../../engine/state/records.ts";
import { Value } from "../parts/value.tsx";

export function Logs({ lines }: { lines: LogLine[] }): ReactNode {
  return (
    <Value label="Logs" value={lines.map(({ level, message }) => `${level} ${message}`).join("\n")}>
      {lines.map(({ level, message }, index) => (
        <span key={index} className="log-line">
          <span data-tone={level === "error" ? "error" : level === "warn" ? "waiting" : "neutral"}>{level}</span>
          {message}
        </span>
      ))}
    </Value>
  );
}
