import { type ReactNode, useId } from "react";
import { deepEqual } from "../../basics/json.ts";
import { Value } from "../parts/value.tsx";
import type { Field } from "./fields.ts";

/** The keywords of a schema that say what is inside a value, which a box for JSON cannot show. */
const SHAPING = ["items", "prefixItems", "required", "anyOf", "oneOf", "allOf"];

export function FieldView({ field }: { field: Field }): ReactNode {
  const id = useId();
  if (field.control === "group") {
    const parts = field.fields.map((part) => <FieldView key={part.name} field={part} />);
    if (!field.key) return parts;
    return (
      <fieldset className="group stack">
        <legend>{field.label}</legend>
        {parts}
      </fieldset>
    );
  }
  const notes = [field.control === "json" && "JSON", !field.required && "optional"].filter(Boolean);
  return (
    <div className="field">
      <div>
        <label htmlFor={id}>{field.label}</label> <small>{notes.join(", ")}</small>
      </div>
      <Control id={id} field={field} />
      {field.description && <small id={`${id}-about`}>{field.description}</small>}
      {field.control === "json" && SHAPING.some((keyword) => keyword in field.schema) && (
        <details>
          <summary>
            <small>What it must look like</small>
          </summary>
          <Value label="Schema" value={field.schema} />
        </details>
      )}
    </div>
  );
}

function Control({ id, field }: { id: string; field: Field }): ReactNode {
  const { name, required, control, options, initial, description, schema } = field;
  const common = { id, name, required, "aria-describedby": description && `${id}-about` };
  if (control === "choice") {
    const chosen = options.findIndex((option) => deepEqual(option, initial));
    // The values are strings, because the MCP App's Preact compares loosely and would take "" for the index 0.
    return (
      <select {...common} defaultValue={chosen === -1 ? "" : chosen}>
        <option value="">Choose…</option>
        {options.map((option, index) => (
          <option key={JSON.stringify(option)} value={String(index)}>
            {labelOf(option)}
          </option>
        ))}
      </select>
    );
  }
  if (control === "json") {
    const json = JSON.stringify(initial, null, 2) ?? "";
    const rows = Math.min(Math.max(json.split("\n").length, 3), 12);
    return <textarea {...common} className="mono" rows={rows} spellCheck={false} defaultValue={json} />;
  }
  const text = String(initial ?? "");
  if (control === "lines") return <textarea {...common} rows={5} defaultValue={text} />;
  if (control === "number") return <input {...common} type="number" step="any" defaultValue={text} />;
  return <input {...common} type={schema.format === "date" ? "date" : "text"} defaultValue={text} />;
}

function labelOf(option: unknown): string {
  if (typeof option === "boolean") return option ? "Yes" : "No";
  return typeof option === "string" ? option : JSON.stringify(option);
}
