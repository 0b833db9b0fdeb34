import type { ReactNode } from "react";
import { codeOf } from "../../language/actions/registry.ts";
import type { Step } from "../../language/schema/step.ts";
import { Value } from "../parts/value.tsx";

export function StepDefinition({ step }: { step: Omit<Step, "outputSchema"> }): ReactNode {
  const { name: _, description, action, input, ...settings } = step;
  const code = codeOf(action);
  return (
    <>
      {description && <p className="muted">{description}</p>}
      {code === undefined ? <Value label="Action" value={action} /> : <Value label="Code" value={code} />}
      {input && <Value label="Input" value={input} />}
      {Object.keys(settings).length > 0 && <Value label="Settings" value={settings} />}
    </>
  );
}
