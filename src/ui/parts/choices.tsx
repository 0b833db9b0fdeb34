import type { ReactNode } from "react";

interface Props<Value extends string> {
  label: string;
  options: Record<Value, string>;
  value: Value;
  onChange(value: NoInfer<Value>): void;
}

/** A row of buttons of which one is pressed. */
export function Choices<Value extends string>({ label, options, value, onChange }: Props<Value>): ReactNode {
  return (
    <fieldset className="choices" aria-label={label}>
      {(Object.keys(options) as Value[]).map((option) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {options[option]}
        </button>
      ))}
    </fieldset>
  );
}
