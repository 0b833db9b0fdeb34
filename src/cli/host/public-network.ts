import { getCACertificates, rootCertificates } from "node:tls";
import { NON_PUBLIC_RANGES, PUBLIC_RANGES } from "../../basics/public-addresses.ts";

/**
 * A binding whose `fetch` reaches public addresses only. workerd applies the ranges to each address that a name
 * resolves to, as it connects, so a name cannot pass the check with one address and then be reached at another.
 */
export const PUBLIC_NETWORK = {
  network: {
    allow: PUBLIC_RANGES,
    deny: NON_PUBLIC_RANGES,
    // The certificates that Miniflare has the global `fetch` trust. On Windows, workerd finds none of the system's.
    tlsOptions: {
      trustBrowserCas: true,
      trustedCertificates: [...(process.platform === "win32" ? rootCertificates : []), ...getCACertificates("extra")],
    },
  },
};
