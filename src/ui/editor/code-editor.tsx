import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { yaml } from "@codemirror/lang-yaml";
import { bracketMatching } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { Compartment, EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import {
  type ReactNode,
  type Ref,
  useEffect,
  useEffectEvent,
  useImperativeHandle,
  useLayoutEffect,
  useRef,
  useState,
} from "react";
import { formatOf } from "./check-text.ts";
import { EDITOR_THEME } from "./editor-theme.ts";
import type { Checks } from "./use-checks.ts";

const language = new Compartment();

/** Left to itself, Chromium gives text typed over a selection an inline style, which the security policy forbids. */
const typeOverSelection = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    const { state } = view;
    if (inputType !== "insertText" || data === null || state.selection.main.empty || state.readOnly) return false;
    view.dispatch(state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
    return true;
  },
});

export interface EditorHandle {
  goTo(offset: number): void;
}

interface Props {
  ref: Ref<EditorHandle>;
  text: string;
  checks: Checks;
  readOnly: boolean;
  onChange(text: string): void;
  onSave(): void;
}

export function CodeEditor({ ref, text, checks, readOnly, onChange, onSave }: Props): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<EditorView>();
  const changed = useEffectEvent((next: string) => next !== text && onChange(next));
  const save = useEffectEvent(onSave);
  const initialText = useEffectEvent(() => text);
  const format = formatOf(text);

  useEffect(() => {
    if (!host.current) return;
    // Anywhere but in a shadow root, CodeMirror adds a <style>, which the content security policy forbids.
    const root = host.current.shadowRoot ?? host.current.attachShadow({ mode: "open" });
    const run = (): boolean => {
      save();
      return true;
    };
    const extensions = [
      [lintGutter(), lineNumbers(), history(), bracketMatching(), language.of([]), typeOverSelection, EDITOR_THEME],
      keymap.of([{ key: "Mod-s", run }, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      EditorState.readOnly.of(readOnly),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Definition", tabindex: "0" }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && changed(state.doc.toString())),
    ];
    const editor = new EditorView({ root, parent: root, doc: initialText(), extensions });
    setView(editor);
    return () => editor.destroy();
  }, [readOnly]);

  useLayoutEffect(() => {
    if (!view || view.state.doc.toString() === text) return;
    view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: text } });
  }, [view, text]);

  useEffect(() => {
    view?.dispatch({ effects: language.reconfigure(format === "json" ? json() : yaml()) });
  }, [view, format]);

  useEffect(() => {
    if (view?.state.doc.toString() !== checks.text) return;
    const { doc } = view.state;
    const diagnostics = checks.findings.map(({ offset, severity, message }) => {
      const from = Math.min(offset, doc.length);
      return { from, to: doc.lineAt(from).to, severity, message };
    });
    view.dispatch(setDiagnostics(view.state, diagnostics));
  }, [view, checks.text, checks.findings]);

  useImperativeHandle(ref, () => ({
    goTo(offset) {
      view?.dispatch({ selection: { anchor: Math.min(offset, view.state.doc.length) }, scrollIntoView: true });
      view?.focus();
    },
  }));

  return <div ref={host} className="code-editor" />;
}
