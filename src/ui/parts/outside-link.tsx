import type { ReactNode } from "react";
import { parseHttpUrl } from "../../basics/http.ts";

/** A link to an address that another server gave. It shows the host that it leads to, and only a web address is one. */
export function OutsideLink({ url }: { url: string }): ReactNode {
  const address = parseHttpUrl(url);
  if (!address) return url;
  return (
    <a href={address.href} title={address.href} target="_blank" rel="noreferrer">
      {address.host}
    </a>
  );
}
