import { useState } from "react";

export interface Draft {
  text: string;
  changed: boolean;
  write(text: string): void;
  /** Goes back to the saved text. */
  discard(): void;
}

/** Unsaved text lasts as long as the tab, so that neither a click elsewhere nor a reload loses it. */
export function useDraft(name: string, saved: string): Draft {
  const key = `mcp-studio.draft.${name}`;
  const [draft, setDraft] = useState(() => sessionStorage.getItem(key));
  const discard = (): void => {
    sessionStorage.removeItem(key);
    setDraft(null);
  };
  const write = (text: string): void => {
    setDraft(text === saved ? null : text);
    // Removed first: if the storage is full, an older draft must not come back in this one's place.
    sessionStorage.removeItem(key);
    try {
      if (text !== saved) sessionStorage.setItem(key, text);
    } catch {
      // The text is still on the page.
    }
  };
  return { text: draft ?? saved, changed: draft !== null && draft !== saved, write, discard };
}
