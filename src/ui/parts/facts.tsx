import type { ReactNode } from "react";

/** Labelled values side by side. One that is absent is left out. */
export function Facts({ facts, large }: { facts: Record<string, ReactNode>; large?: boolean }): ReactNode {
  return (
    <dl className={large ? "facts large" : "facts"}>
      {Object.entries(facts).map(
        ([label, value]) =>
          (value || value === 0) && (
            <div key={label}>
              <dt>{label}</dt>
              <dd>{value}</dd>
            </div>
          ),
      )}
    </dl>
  );
}
