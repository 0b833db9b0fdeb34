const UNITS = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["m", 60_000],
  ["s", 1000],
] as const;

/** @example formatDuration(95_000) // "1m 35s" */
export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.max(Math.round(ms), 0)}ms`;
  if (ms < 60_000) return `${Math.floor(ms / 100) / 10}s`;
  const first = UNITS.findIndex(([, size]) => ms >= size);
  return UNITS.slice(first, first + 2)
    .map(([unit, size], at) => `${Math.floor((at === 0 ? ms : ms % (UNITS[first]?.[1] ?? 1)) / size)}${unit}`)
    .filter((part) => !part.startsWith("0"))
    .join(" ");
}

export function formatAge(ms: number): string {
  return ms < 60_000 ? "just now" : `${formatDuration(ms).split(" ")[0]} ago`;
}

export function formatRate(rate: number): string {
  // Rounded down, so that 100% means that nothing failed.
  return `${Math.floor(rate * 100)}%`;
}

/** @example countOf(1200, "step") // "1,200 steps" */
export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
