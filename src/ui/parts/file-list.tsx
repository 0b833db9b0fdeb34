import { Download, File } from "lucide-react";
import { createContext, type ReactNode, use } from "react";
import { formatBytes } from "../../basics/bytes.ts";
import type { EmbeddedFile } from "../../basics/embedded-files.ts";
import { countOf } from "./format.ts";

const MAX_LISTED = 20;

/** A sandboxed frame cannot download, so the MCP App has its host do it. */
export const DownloadContext = createContext(download);

/** The files within a value, each to be saved with a click. */
export function FileList({ files }: { files: EmbeddedFile[] }): ReactNode {
  const save = use(DownloadContext);
  if (files.length === 0) return null;
  return (
    <>
      <ul className="short-list">
        {files.slice(0, MAX_LISTED).map((file, index) => (
          <li key={index}>
            <button type="button" onClick={() => save(file)}>
              <File />
              <strong className="clip">
                <bdi>{file.name ?? "File"}</bdi>
              </strong>
              <span className="muted clip grow">{[formatBytes(file.bytes), file.type].filter(Boolean).join(", ")}</span>
              <Download role="img" aria-label="Download" />
            </button>
          </li>
        ))}
      </ul>
      {files.length > MAX_LISTED && <small>Copy also takes {countOf(files.length - MAX_LISTED, "more file")}.</small>}
    </>
  );
}

function download({ name = "file", base64 }: EmbeddedFile): void {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  // Under its own type, a file of HTML or SVG could run as a page of this origin.
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}
