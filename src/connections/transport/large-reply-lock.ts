/** A turn ends by itself, since its holder may have stalled, or died with its Durable Object. */
const TURN_MS = 3000;
const POLL_MS = 20;

let current: { endsAt: number } | undefined;

/**
 * Waits until no other large reply is being read in this isolate, or until the signal aborts. A reply takes several
 * times its size in memory; one that waits stays with the network. Returns the function that ends the turn.
 * It polls, because a promise must not tie one object's request to another's.
 */
export async function lockLargeReplies(signal: AbortSignal): Promise<() => void> {
  while (current && Date.now() < current.endsAt) {
    if (signal.aborted) return () => {};
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  const turn = { endsAt: Date.now() + TURN_MS };
  current = turn;
  return () => {
    if (current === turn) current = undefined;
  };
}
