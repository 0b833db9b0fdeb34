import type { IntlKind } from "../../services/intl-services.ts";
import { ask } from "../host.ts";
import { compareAscii } from "./compare-ascii.ts";

type Options = Record<string, unknown>;

const text = (value: unknown): string => `${value}`;
const numeral = (value: unknown): string => (Object.is(Number(value), -0) ? "-0" : `${Number(value)}`);
const decimal = (value: unknown): string =>
  typeof value === "string" || typeof value === "bigint" ? `${value}` : numeral(value);
const time = (value: unknown): string => numeral(value === undefined ? Date.now() : value);
const texts = (value: unknown): string[] => Array.from((value ?? []) as unknown[], text);
const localesOf = (value: unknown): string[] => (typeof value === "string" ? [value] : texts(value));

function describe(kind: IntlKind, locales: unknown, options: unknown): string {
  return JSON.stringify([kind, localesOf(locales), options ?? {}]);
}

type Method = (format: string, first: unknown, second: unknown) => unknown;

/** A constructor of `Intl`, which works without `new` too. Methods are bound, so `sort(collator.compare)` works. */
function define(kind: IntlKind, own: Record<string, Method>) {
  function Constructor(locales?: unknown, options?: unknown): object {
    const format = describe(kind, locales, options);
    ask("checkFormat", [format]);
    const instance = Object.create(new.target?.prototype ?? Constructor.prototype);
    for (const [name, method] of Object.entries({ ...own, ...onHost(["resolvedOptions"]) })) {
      const value = (first: unknown, second: unknown): unknown => method(format, first, second);
      Object.defineProperty(instance, name, { value, writable: true, configurable: true });
    }
    return instance;
  }
  return Object.assign(Constructor, {
    supportedLocalesOf: (locales: unknown) => ask("supportedLocales", [kind, localesOf(locales)]),
  });
}

/** Methods that the host answers, with an encoder for each argument. */
function onHost(names: string[], ...encoders: ((value: unknown) => string | string[])[]): Record<string, Method> {
  const method =
    (name: string): Method =>
    (format, ...values) =>
      ask("intl", [format, name, encoders.map((encode, index) => encode(values[index]))]);
  return Object.fromEntries(names.map((name) => [name, method(name)]));
}

const FORMATS = ["format", "formatToParts"];
const RANGES = ["formatRange", "formatRangeToParts"];

export const intl = {
  Collator: define("Collator", { compare: (format, a, b) => collate(format, `${a}`, `${b}`) }),
  DateTimeFormat: define("DateTimeFormat", { ...onHost(FORMATS, time), ...onHost(RANGES, numeral, numeral) }),
  DisplayNames: define("DisplayNames", onHost(["of"], text)),
  ListFormat: define("ListFormat", onHost(FORMATS, texts)),
  NumberFormat: define("NumberFormat", { ...onHost(FORMATS, decimal), ...onHost(RANGES, decimal, decimal) }),
  PluralRules: define("PluralRules", { ...onHost(["select"], numeral), ...onHost(["selectRange"], numeral, numeral) }),
  RelativeTimeFormat: define("RelativeTimeFormat", onHost(FORMATS, numeral, text)),
  getCanonicalLocales: (locales: unknown) => ask("canonicalLocales", [localesOf(locales)]),
  supportedValuesOf: (key: unknown) => ask("supportedValues", [text(key)]),
};

const DEFAULT_COLLATOR = describe("Collator", undefined, undefined);

function collate(format: string, a: string, b: string): unknown {
  return (format === DEFAULT_COLLATOR ? compareAscii(a, b) : undefined) ?? ask("intl", [format, "compare", [a, b]]);
}

const DATE = { fields: ["weekday", "year", "month", "day"], defaults: ["year", "month", "day"] };
const TIME = {
  fields: ["dayPeriod", "hour", "minute", "second", "fractionalSecondDigits"],
  defaults: ["hour", "minute", "second"],
};

/** A `toLocale…String` of `Date`: it shows its default fields unless the options ask for some of its own. */
function dateMethod(parts: (typeof DATE)[], refused?: "dateStyle" | "timeStyle") {
  const fields = ["dateStyle", "timeStyle", ...parts.flatMap((part) => part.fields)];
  return (date: Date, locales: unknown, given: unknown): unknown => {
    if (Number.isNaN(date.getTime())) return "Invalid Date";
    const options: Options = { ...(given as Options) };
    if (refused && options[refused] !== undefined) throw new TypeError(`Use toLocaleString for the option ${refused}.`);
    if (fields.every((field) => options[field] === undefined)) {
      for (const part of parts) for (const field of part.defaults) options[field] = "numeric";
    }
    return ask("intl", [describe("DateTimeFormat", locales, options), "format", [time(date)]]);
  };
}

type Localizable = { toLocaleString(locales: unknown, options: unknown): string } | null | undefined;

/** The locale methods of the built-in types. Each takes its `this` first. */
export const methods = {
  formatDateAndTime: dateMethod([DATE, TIME]),
  formatDate: dateMethod([DATE], "timeStyle"),
  formatTime: dateMethod([TIME], "dateStyle"),
  formatNumber: (value: number | bigint, locales: unknown, options: unknown) =>
    ask("intl", [describe("NumberFormat", locales, options), "format", [decimal(value.valueOf())]]),
  formatItems: (items: Localizable[], locales: unknown, options: unknown) =>
    Array.from(items, (item) => item?.toLocaleString(locales, options)).join(","),
  compare(a: unknown, b: unknown, locales: unknown, options: unknown) {
    const isDefault = locales === undefined && options === undefined;
    return collate(isDefault ? DEFAULT_COLLATOR : describe("Collator", locales, options), `${a}`, `${b}`);
  },
  toUpperCase: (value: unknown, locales: unknown) => ask("changeCase", [text(value), "upper", localesOf(locales)]),
  toLowerCase: (value: unknown, locales: unknown) => ask("changeCase", [text(value), "lower", localesOf(locales)]),
};
