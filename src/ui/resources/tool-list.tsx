import type { ReactNode } from "react";
import type { Risk } from "../../language/review/risk.ts";
import type { Catalog } from "../api/types.ts";
import { DialogButton } from "../parts/dialog.tsx";
import { countOf } from "../parts/format.ts";
import { Badge, type Tone } from "../parts/status.tsx";
import { Value } from "../parts/value.tsx";

const TONES: Record<Risk, Tone> = { "read-only": "neutral", writes: "waiting", destructive: "error" };

export function ToolList({ catalog: { tools, totalCount } }: { catalog: Catalog }): ReactNode {
  return (
    <details open>
      <summary>
        {tools.length < totalCount && `${tools.length} of `}
        {countOf(totalCount, "tool")}
      </summary>
      <ul className="tools">
        {tools.map(({ name, description, risk, inputSchema }) => (
          <li key={name}>
            <DialogButton label={<span className="mono clip">{name}</span>} title={name} look="quiet">
              {() => (
                <>
                  <p>{description}</p>
                  <Value label="Input schema" value={inputSchema} />
                </>
              )}
            </DialogButton>
            <span className="muted clip">{description}</span>
            <Badge tone={TONES[risk]}>{risk}</Badge>
          </li>
        ))}
      </ul>
    </details>
  );
}
