import ipaddr from "ipaddr.js";

type Range = [ipaddr.IPv4 | ipaddr.IPv6, number];

/** An address is public if it lies in one of these, and in none of `NON_PUBLIC_RANGES`. */
export const PUBLIC_RANGES = ["0.0.0.0/0", "2000::/3"];

/** Loopback, private, link-local, reserved and the like: IANA's special ranges, which the library's types leave out. */
export const NON_PUBLIC_RANGES = [ipaddr.IPv4, ipaddr.IPv6]
  .flatMap(({ prototype }) => Object.values<Range | Range[]>(Reflect.get(prototype, "SpecialRanges")))
  .flatMap((entry) => (Array.isArray(entry[0]) ? entry : [entry]) as Range[])
  .map(([address, bits]) => `${address}/${bits}`);

/** An IPv4 address that is written as IPv6 counts as that IPv4 address. */
export function isPublicAddress(text: string): boolean {
  const address = ipaddr.process(text);
  const holdsIt = (cidr: string): boolean => {
    const range = ipaddr.parseCIDR(cidr);
    return range[0].kind() === address.kind() && address.match(range);
  };
  return PUBLIC_RANGES.some(holdsIt) && !NON_PUBLIC_RANGES.some(holdsIt);
}
