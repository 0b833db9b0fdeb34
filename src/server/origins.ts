const LOOPBACK_HOSTS = ["localhost", "127.0.0.1", "[::1]"];

export function isLoopback(hostname: string): boolean {
  return LOOPBACK_HOSTS.includes(hostname);
}

/** Whether a page at `origin` is someone else's. Another port of this machine is: any local program can serve one. */
export function isForeignOrigin(origin: string, request: URL, publicUrl = ""): boolean {
  const page = URL.parse(origin);
  if (!page) return true;
  if (page.origin === request.origin || page.origin === URL.parse(publicUrl)?.origin) return false;
  return !(isLoopback(page.hostname) && isLoopback(request.hostname) && page.port === request.port);
}
