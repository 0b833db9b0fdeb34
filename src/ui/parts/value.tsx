import { type ReactNode, useMemo } from "react";
import { formatBytes } from "../../basics/bytes.ts";
import { withoutFiles } from "../../basics/embedded-files.ts";
import { isObject } from "../../basics/json.ts";
import { CopyButton } from "./copy-button.tsx";
import { FileList } from "./file-list.tsx";

/** Beyond this, the page would spend seconds on text that nobody scrolls through. */
const MAX_CHARACTERS = 20_000;
const TOKEN = /("(?:[^"\\]|\\.)*":?|-?\d[\d.e+-]*|true|false|null)/;

interface Props {
  label: string;
  value: unknown;
  /** Shown in place of the plain text, which is still what is copied. */
  children?: ReactNode;
}

/** A JSON value under a heading. A string is shown with its own line breaks, and base64 as a file. */
export function Value({ label, value, children }: Props): ReactNode {
  const { text, readable, files } = useMemo(() => {
    const text = textOf(value);
    const { value: rest, files } = withoutFiles(value);
    return { text, readable: files.length > 0 ? textOf(rest) : text, files };
  }, [value]);
  if (isObject(value) && value.omitted === true && typeof value.bytes === "number") {
    return (
      <p className="muted">
        {label}: {formatBytes(value.bytes)}, which is too large to show here.
      </p>
    );
  }
  const start = children ? readable : readable.slice(0, MAX_CHARACTERS);
  return (
    <div className="value">
      <div className="row">
        <strong className="grow">{label}</strong>
        <CopyButton label={`Copy ${label.toLowerCase()}`} text={text} />
      </div>
      <FileList files={files} />
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it. */}
      <pre tabIndex={0}>{children ?? (typeof value === "string" ? start : highlight(start))}</pre>
      {start !== readable && <p className="muted">This is only the start. Copy takes all of it.</p>}
    </div>
  );
}

function textOf(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value ?? null, null, 2);
}

function highlight(json: string): ReactNode[] {
  return json.split(TOKEN).map((part, index) => {
    if (index % 2 === 0) return part;
    const kind = part.endsWith(":") ? "key" : part.startsWith('"') ? "string" : "literal";
    return (
      <span key={index} className={`token-${kind}`}>
        {part}
      </span>
    );
  });
}
