import { CircleAlert, Info } from "lucide-react";
import type { ReactNode } from "react";
import type { Tone } from "./status.tsx";

export function Notice({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return (
    <div className="notice" data-tone={tone} role={tone === "error" ? "alert" : "status"}>
      {tone === "error" ? <CircleAlert /> : <Info />}
      <div>{children}</div>
    </div>
  );
}
