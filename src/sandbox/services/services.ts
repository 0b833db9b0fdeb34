import { URL_PARTS, type UrlPart } from "../guest/url-parts.ts";
import { LIBRARIES } from "../libraries.ts";
import type { LogLine } from "../log-buffer.ts";
import { createCryptoServices } from "./crypto-services.ts";
import { createIntlServices } from "./intl-services.ts";
import type { ServiceScope } from "./service-scope.ts";

export type Services = ReturnType<typeof createServices>;

/** All that the guest script can ask of the host. Arguments are JSON; a result is JSON or bytes. */
export function createServices(scope: ServiceScope) {
  /**
   * Parsing an international host name takes quadratic time, so any long part that could be one is charged for that.
   */
  function chargeForHostName(text: string): string {
    const stretches = text
      .split(/[?#]/, 1)
      .join("")
      .matchAll(/[^/]{256,}/g);
    for (const [stretch] of stretches) scope.burn(stretch.length ** 2 / 4);
    return text;
  }

  return {
    ...createCryptoServices(scope),
    ...createIntlServices(scope),
    library: (name: keyof typeof LIBRARIES): string => LIBRARIES[name],
    seed: (): string => scope.seed,
    log: (level: LogLine["level"], message: string): boolean => scope.logBuffer.add({ level, message }),
    atob: (text: string): string => atob(text),
    btoa: (text: string): string => btoa(text),
    encode: (text: string): Uint8Array => new TextEncoder().encode(text),
    textToBytes: (text: string, encoding: string): Uint8Array => Buffer.from(`${text}`, encoding),
    bytesToText: (encoding: string): string => Buffer.from(scope.readBuffer().buffer).toString(encoding),
    encodingOf: (label: string): string => new TextDecoder(label).encoding,
    decode: (label: string, fatal: boolean, ignoreBOM: boolean): string =>
      new TextDecoder(label, { fatal, ignoreBOM }).decode(scope.readBuffer()),
    parseUrl(text: string, base: string | null): Record<UrlPart, string> | null {
      const url = URL.parse(chargeForHostName(text), base === null ? undefined : chargeForHostName(base));
      return url && partsOf(url);
    },
    changeUrl(href: string, part: Exclude<UrlPart, "origin">, value: string): Record<UrlPart, string> {
      const url = new URL(chargeForHostName(href));
      url[part] = part === "search" || part === "hash" ? value : chargeForHostName(value);
      return partsOf(url);
    },
    decodeQueryPart: (text: string): string => new URLSearchParams(`_=${text}`).get("_") ?? "",
  };
}

function partsOf(url: URL): Record<UrlPart, string> {
  return Object.fromEntries(URL_PARTS.map((part) => [part, url[part]])) as Record<UrlPart, string>;
}
