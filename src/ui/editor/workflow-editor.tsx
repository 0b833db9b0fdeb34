import { type ReactNode, useRef, useState } from "react";
import type { JsonObject } from "../../basics/json.ts";
import { useChange } from "../api/use-tool.ts";
import { StepGraph } from "../graph/step-graph.tsx";
import { Choices } from "../parts/choices.tsx";
import { Notice } from "../parts/notice.tsx";
import { checkText, type Format, formatOf, pathOfStep, toText } from "./check-text.ts";
import { CodeEditor, type EditorHandle } from "./code-editor.tsx";
import { Findings } from "./findings.tsx";
import { useChecks } from "./use-checks.ts";
import { useDraft } from "./use-draft.ts";

interface Props {
  /** The workflow's id. A new one has none. */
  name?: string;
  definition: JsonObject;
  /** Absent for a read-only editor. */
  onSave?(definition: JsonObject): Promise<unknown>;
}

export function WorkflowEditor({ name = "", definition, onSave }: Props): ReactNode {
  const editor = useRef<EditorHandle>(null);
  const [format, setFormat] = useState<Format>("yaml");
  const draft = useDraft(name, toText(definition, format));
  const checks = useChecks(draft.text);
  const unsaved = draft.changed || !name;

  const save = useChange(async () => {
    const { parsed, findings } = checkText(draft.text);
    if (!parsed) throw new Error(`The text cannot be read, so nothing was saved. ${findings[0]?.message}`);
    await onSave?.(parsed.value);
    setFormat(formatOf(draft.text));
    draft.discard();
  });
  const submit = (): void => {
    if (onSave && unsaved && !save.isPending) save.mutate();
  };
  const convert = (next: Format): void => {
    const { parsed, findings } = checkText(draft.text);
    if (!parsed) editor.current?.goTo(findings[0]?.offset ?? 0);
    else if (draft.changed) draft.write(toText(parsed.value, next));
    else setFormat(next);
  };
  const goToStep = (chosen?: string): void => {
    const path = pathOfStep(checks.workflow, chosen);
    if (path) editor.current?.goTo(checkText(draft.text).parsed?.offsetOf(path) ?? 0);
  };

  return (
    <>
      {save.error && <Notice tone="error">{save.error.message}</Notice>}
      <div className="split editing">
        <div className="card column">
          <div className="card-header">
            <Choices
              label="Format"
              options={{ yaml: "YAML", json: "JSON" }}
              value={formatOf(draft.text)}
              onChange={convert}
            />
            <span className="muted grow" role="status">
              {draft.changed ? "Not saved" : save.isSuccess && "Saved"}
            </span>
            {draft.changed && (
              <button type="button" className="button quiet" onClick={draft.discard}>
                Discard
              </button>
            )}
            {onSave && (
              <button type="button" className="button primary" disabled={!unsaved} onClick={submit}>
                Save
              </button>
            )}
          </div>
          <CodeEditor
            ref={editor}
            text={draft.text}
            checks={checks}
            readOnly={!onSave}
            onChange={draft.write}
            onSave={submit}
          />
          <Findings checks={checks} onChoose={(offset) => editor.current?.goTo(offset)} />
        </div>
        <StepGraph workflow={checks.workflow} onChoose={goToStep} />
      </div>
    </>
  );
}
