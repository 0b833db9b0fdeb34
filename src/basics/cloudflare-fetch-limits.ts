/** A parsed URL spells every IPv4 address this way, and puts an IPv6 address in brackets. */
const BARE_IP = /^(\d+(\.\d+){3}|\[.*\])$/;
/** Only a locally run server calls loopback, and Cloudflare's limits do not apply to it. */
const LOOPBACK = /^(127\.|\[::1\])/;

/**
 * The cause and the fix, if a request may have failed on a limit that Cloudflare sets for `fetch`. The failure itself
 * reads as if the other side were at fault. `status` is absent if there was no reply.
 */
export function explainFetchLimit({ hostname }: URL, status?: number): string | undefined {
  if (status === 524) {
    return "Cloudflare ends a request that gets no byte for about two minutes, though the server may still carry it out. Have the server stream its reply, or start the work in one step and poll for it in another.";
  }
  // Cloudflare's refusal is a 403 with its error code 1003.
  if ((status === undefined || status === 403) && BARE_IP.test(hostname) && !LOOPBACK.test(hostname)) {
    return "On Cloudflare, a request to a bare IP address is refused: give the server a host name.";
  }
  return undefined;
}
