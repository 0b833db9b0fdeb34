import type { ReactNode } from "react";
import type { ApiKey } from "../api/types.ts";

/** The tools and signals that a key or a grant is limited to. */
export function AccessLists({ tools, signals }: Pick<ApiKey, "tools" | "signals">): ReactNode {
  return (
    <>
      <div className="muted clip">{tools ? `Tools: ${tools.join(", ") || "none"}` : "Any tool"}</div>
      {signals && <div className="muted clip">Signals: {signals.join(", ") || "none"}</div>}
    </>
  );
}
