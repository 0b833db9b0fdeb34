import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const underline = (colour: string): Record<string, string> => ({
  backgroundImage: "none",
  textDecoration: `underline wavy var(${colour})`,
  textUnderlineOffset: "3px",
});

/** Made of the stylesheet's tokens, so it follows light and dark. */
export const EDITOR_THEME: Extension = [
  EditorView.theme({
    "&": { height: "100%", fontSize: "var(--text-small)" },
    "&.cm-focused": { outline: "none" },
    ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.65" },
    ".cm-content": { caretColor: "var(--ink)", padding: "var(--space-3) 0" },
    ".cm-gutters": { background: "var(--surface)", color: "var(--muted)", border: "none" },
    ".cm-tooltip": { background: "var(--surface)", border: "var(--border)", maxWidth: "32rem" },
    ".cm-lintRange-error": underline("--error"),
    ".cm-lintRange-warning": underline("--waiting"),
    ".cm-lintRange-info": underline("--running"),
    ".cm-lint-marker": { content: "normal", width: "8px", height: "8px", margin: "6px 2px", borderRadius: "50%" },
    ".cm-lint-marker-error": { background: "var(--error)" },
    ".cm-lint-marker-warning": { background: "var(--waiting)" },
    ".cm-lint-marker-info": { background: "var(--running)" },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.propertyName, color: "var(--accent-ink)" },
      { tag: tags.string, color: "var(--success)" },
      { tag: [tags.number, tags.bool, tags.null], color: "var(--waiting)" },
      { tag: [tags.comment, tags.punctuation], color: "var(--muted)" },
    ]),
  ),
];
