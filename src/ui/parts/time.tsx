import { type ReactNode, useEffect, useState } from "react";
import { formatAge, formatDuration } from "./format.ts";

/** The present time. While `everyMs` is given, it renders again that often. */
export function useNow(everyMs: number | undefined): number {
  const [, setTicks] = useState(0);
  useEffect(() => {
    if (everyMs === undefined) return;
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), everyMs);
    return () => clearInterval(timer);
  }, [everyMs]);
  return Date.now();
}

export function Ago({ time }: { time: string | number }): ReactNode {
  const date = new Date(time);
  return (
    <time dateTime={date.toISOString()} title={date.toLocaleString()}>
      {formatAge(useNow(30_000) - date.getTime())}
    </time>
  );
}

/** Counts up until there is an end. */
export function Elapsed({ from, to }: { from: number | null; to: number | null }): ReactNode {
  const now = useNow(to === null ? 1000 : undefined);
  return from === null ? "–" : formatDuration((to ?? now) - from);
}
