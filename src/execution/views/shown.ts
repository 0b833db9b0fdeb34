/** Stands in for a value that would swamp a reply. */
interface Omitted {
  omitted: true;
  bytes: number;
}

/** The value, or its size if that is over `limit`. A value that is left out is not even read. */
export function shown(bytes: number, limit: number, json: () => string): unknown {
  return bytes > limit ? ({ omitted: true, bytes } satisfies Omitted) : JSON.parse(json());
}
