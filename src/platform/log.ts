interface Place {
  workflow?: string;
  execution?: string;
  step?: string;
}

/** Logs a fault of ours or of the platform, as a line of JSON. It holds no value of any workflow. */
export function logFault(event: string, error: unknown, place: Place = {}): void {
  const cause = error instanceof Error ? (error.stack ?? error.message) : String(error);
  console.error(JSON.stringify({ level: "error", event, ...place, cause }));
}
