/** Code that must give in the sandbox what it gives in Node. Each is the body of a module with these imports. */
const IMPORTS = 'import nodeCrypto, { createHash, createHmac } from "node:crypto";';

const AT = "new Date(Date.UTC(2026, 2, 29, 23, 30, 5))";

export const AGREES_WITH_NODE = [
  `["Asia/Tokyo", "Europe/Berlin", "America/St_Johns", "+05:30"].map((timeZone) => ${AT}.toLocaleString("sv-SE", { timeZone }))`,
  `[{}, { month: "long" }, { hour: "2-digit" }, { dateStyle: "full" }].map((o) => ${AT}.toLocaleDateString("de-DE", { timeZone: "Asia/Tokyo", ...o }))`,
  `[{}, { weekday: "long" }, { timeStyle: "short" }, { timeZoneName: "short" }].map((o) => ${AT}.toLocaleTimeString("en-GB", { timeZone: "Europe/Paris", ...o }))`,
  `new Intl.DateTimeFormat("en-GB", { timeZone: "Asia/Kolkata", dateStyle: "short", timeStyle: "short" }).formatToParts(${AT})`,
  `[0, 864e5].map(Intl.DateTimeFormat(["xx", "fr"], { timeZone: "UTC" }).format)`,
  `[new Date(NaN).toLocaleDateString(), new Intl.DateTimeFormat("ja", { timeZone: "UTC" }).formatRange(0, 864e5)]`,
  `[1234.5, -0, NaN, -Infinity, 1.005, 1e21, 10n ** 25n + 1n, "0.1234", null].map(new Intl.NumberFormat("de-DE", { style: "currency", currency: "EUR" }).format)`,
  `[(1234567.891).toLocaleString("en-IN"), 12345n.toLocaleString("de"), [1e3, null, 2e3].toLocaleString("de"), (15e5).toLocaleString("en", { notation: "compact" })]`,
  `[["z", "ä", "a10", "a2", "Z"].sort(new Intl.Collator("sv", { numeric: true }).compare), "a".localeCompare("Á", "en", { sensitivity: "base" })]`,
  `["i".toLocaleUpperCase("tr"), new Intl.ListFormat("en").format(new Set("abc")), new Intl.RelativeTimeFormat("de", { numeric: "auto" }).format(-1, "day")]`,
  `[new Intl.PluralRules("en", { type: "ordinal" }).select(22), new Intl.DisplayNames("en", { type: "region" }).of("DE"), Intl.getCanonicalLocales("EN-us")]`,
  `["md5", "sha1", "sha224", "SHA256", "sha384", "sha512"].map((name) => createHash(name).update("é").update("ff", "hex").update(Uint16Array.of(1, 2).subarray(1)).digest("hex"))`,
  `["", "k", Buffer.alloc(200, "ab")].map((key) => nodeCrypto.createHmac("sha256", key).update("").digest("base64url"))`,
  `[createHash("sha256").digest().readUInt32BE(1), Buffer.from(await crypto.subtle.digest({ name: "SHA-1" }, Buffer.from("a")))]`,
  `["utf8", "hex", "base64", "base64url", "latin1", "utf16le", "ascii"].map((code) => [Buffer.from("\\ufeffÿ>?日\\0").toString(code), Buffer.from("4a-_ff", code)])`,
  `{ const b = Buffer.concat([Buffer.from("héllo"), Uint8Array.of(33)]); b.slice(1)[0] = 65; b.writeInt16LE(-2, 5);
     return [b, b.toString("hex", 1, 3), b.indexOf("ll"), b.equals(b), Buffer.byteLength("日"), Buffer.isBuffer(b.subarray(1)), Buffer.from(b.toJSON())] }`,
];

export const moduleOf = (body: string): string => `${IMPORTS} export default async () => ${body}`;
