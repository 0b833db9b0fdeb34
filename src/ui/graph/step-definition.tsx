import type { ReactNode } from "react";
import { codeOf } from "../../language/actions/registry.ts";
import { isBlock } from "../../language/schema/action.ts";
import type { Step } from "../../language/schema/step.ts";
import { Facts } from "../parts/facts.tsx";
import { Value } from "../parts/value.tsx";
import { settingsOf } from "./settings.ts";

export function StepDefinition({ step }: { step: Omit<Step, "outputSchema"> }): ReactNode {
  const { name: _, description, action, input, ...settings } = step;
  const code = codeOf(action);
  const facts = settingsOf(step).map(({ label, text }) => [label, text]);
  // Each step of a block has its own place in the graph.
  const shown = isBlock(action) ? { ...action, steps: action.steps.map(({ name }) => name) } : action;
  return (
    <>
      {description && <p className="muted">{description}</p>}
      {facts.length > 0 && <Facts facts={Object.fromEntries(facts)} />}
      {code === undefined ? <Value label="Action" value={shown} /> : <Value label="Code" value={code} />}
      {input && <Value label="Input" value={input} />}
      {Object.keys(settings).length > 0 && <Value label="Settings" value={settings} />}
    </>
  );
}
