/** Logs a fault of ours or of the platform, as a line of JSON. It holds no value of any workflow. */
export function logFault(event: string, error: unknown, place: { execution?: string; step?: string } = {}): void {
  const cause = error instanceof Error ? (error.stack ?? error.message) : String(error);
  console.error(JSON.stringify({ level: "error", event, ...place, cause }));
}
