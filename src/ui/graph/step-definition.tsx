import type { ReactNode } from "react";
import type { Step } from "../../language/schema/step.ts";
import { Value } from "../parts/value.tsx";

export function StepDefinition({ step }: { step: Omit<Step, "outputSchema"> }): ReactNode {
  const { name: _, description, action, input, ...settings } = step;
  return (
    <>
      {description && <p className="muted">{description}</p>}
      {"code" in action ? <Value label="Code" value={action.code} /> : <Value label="Action" value={action} />}
      {input && <Value label="Input" value={input} />}
      {Object.keys(settings).length > 0 && <Value label="Settings" value={settings} />}
    </>
  );
}
