/** In a list of tools, an entry that ends in `*` stands for every name that starts with the rest. */
export function isToolPattern(entry: string): boolean {
  return entry.endsWith("*");
}

/** @example matchesTool("crm_*", "crm_FIND") // true */
export function matchesTool(entry: string, name: string): boolean {
  return isToolPattern(entry) ? name.startsWith(entry.slice(0, -1)) : name === entry;
}
