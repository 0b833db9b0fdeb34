const NAME = "mcp-studio.key";

/** Whether the server asks for a key. It says so in the page, which spares a request that is bound to be refused. */
export const NEEDS_KEY = document.documentElement.hasAttribute("data-needs-key");

export function storedKey(): string | null {
  return sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);
}

/** The key lasts as long as the tab, unless it is to be remembered. */
export function storeKey(key: string, remember: boolean): void {
  (remember ? localStorage : sessionStorage).setItem(NAME, key);
}

/** Loads the page afresh, so that nothing read with the key stays, drafts included. */
export function signOut(): void {
  sessionStorage.clear();
  localStorage.removeItem(NAME);
  location.reload();
}
