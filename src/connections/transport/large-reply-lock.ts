/** The lock is a lease that expires, since its holder may have stalled, or died with its Durable Object. */
const LEASE_MS = 3000;
const POLL_MS = 20;

let current: { endsAt: number } | undefined;

/**
 * Waits until no other large reply is being read in this isolate, or until the signal aborts. A reply takes several
 * times its size in memory; one that waits is not read yet. Returns the function that releases the lock.
 * It polls, because workerd does not let one Durable Object's request await a promise of another's.
 */
export async function lockLargeReplies(signal: AbortSignal): Promise<() => void> {
  while (current && Date.now() < current.endsAt) {
    if (signal.aborted) return () => {};
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  const lease = { endsAt: Date.now() + LEASE_MS };
  current = lease;
  return () => {
    if (current === lease) current = undefined;
  };
}
