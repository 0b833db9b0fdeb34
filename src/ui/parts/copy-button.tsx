import { Check, Copy } from "lucide-react";
import { type ReactNode, useState } from "react";

const CONFIRM_MS = 1500;

/** Absent where the browser offers no clipboard, as over plain HTTP. */
export function CopyButton({ label, text, named }: { label: string; text: string; named?: boolean }): ReactNode {
  const [copied, setCopied] = useState(false);
  if (!isSecureContext) return null;
  const copy = async (): Promise<void> => {
    await navigator.clipboard.writeText(text);
    setCopied(true);
    setTimeout(() => setCopied(false), CONFIRM_MS);
  };
  return (
    <button type="button" className="button quiet" aria-label={label} title={label} onClick={copy}>
      {copied ? <Check /> : <Copy />}
      {named && label}
    </button>
  );
}
