import { Failure } from "../failure.ts";
import type { ServiceScope } from "./service-scope.ts";

/** A constructor of `Intl` with its arguments, as JSON: `[kind, locales, options]`. */
type Format = string;
type Options = Record<string, unknown>;
type Argument = string | string[];

/** It ends every list of locales, so that ICU never falls back on the machine's. */
const DEFAULT_LOCALE = "en-US";
const MAX_FORMATS = 1000;
const MAX_FORMAT_LENGTH = 1000;
const MAX_DIGITS = 400;
const FUEL_PER_FORMAT = 100_000;
const FUEL_PER_USE = 1000;

const KINDS = {
  Collator: { create: Intl.Collator, read: String },
  DateTimeFormat: { create: Intl.DateTimeFormat, read: Number },
  DisplayNames: { create: Intl.DisplayNames, read: String },
  ListFormat: { create: Intl.ListFormat, read: (list: Argument) => list },
  NumberFormat: { create: Intl.NumberFormat, read: readDecimal },
  PluralRules: { create: Intl.PluralRules, read: Number },
  RelativeTimeFormat: { create: Intl.RelativeTimeFormat, read: String },
};

export type IntlKind = keyof typeof KINDS;

/** `Intl` on the host's own ICU. Numbers arrive as text, since JSON has no NaN, -0 or BigInt. */
export function createIntlServices(scope: ServiceScope) {
  // Kept for one run only, so that its fuel does not depend on the runs before.
  const formats = new Map<Format, { kind: IntlKind; instance: object }>();

  function open(format: Format): { kind: IntlKind; instance: object } {
    const known = formats.get(format);
    if (known) return known;
    if (formats.size === MAX_FORMATS) {
      throw new Failure(`The code uses over ${MAX_FORMATS} different combinations of locale and options with Intl.`);
    }
    const [kind, locales, options]: [IntlKind, string[], Options] = JSON.parse(checkLength(format));
    scope.burn(FUEL_PER_FORMAT);
    const settings = [[...locales, DEFAULT_LOCALE], { timeZone: "UTC", ...options }];
    const opened = { kind, instance: Reflect.construct(KINDS[kind].create, settings) };
    formats.set(format, opened);
    return opened;
  }

  /** ICU takes quadratic time to join a list, and to put a run of combining marks in order. */
  function charge(value: Argument): void {
    if (typeof value !== "string") scope.burn(value.length * (FUEL_PER_USE + value.join("").length / 16));
    else for (const marks of value.match(/\p{M}{32,}/gu) ?? []) scope.burn(marks.length ** 2);
  }

  function checkLocales(locales: string[]): string[] {
    checkLength(`${locales}`);
    scope.burn(FUEL_PER_USE * (1 + locales.length));
    return locales;
  }

  return {
    checkFormat: (format: Format): IntlKind => open(format).kind,
    intl(format: Format, method: string, values: Argument[]): unknown {
      const { kind, instance } = open(format);
      scope.burn(method.includes("Range") ? FUEL_PER_USE * 10 : FUEL_PER_USE);
      values.forEach(charge);
      const read: (value: Argument) => unknown = KINDS[kind].read;
      return Reflect.apply(Reflect.get(instance, method), instance, values.map(read));
    },
    supportedLocales(kind: IntlKind, locales: string[]): string[] {
      const create: { supportedLocalesOf(locales: string[]): string[] } = KINDS[kind].create;
      return create.supportedLocalesOf(checkLocales(locales));
    },
    canonicalLocales: (locales: string[]): string[] => Intl.getCanonicalLocales(checkLocales(locales)),
    supportedValues(key: string): string[] {
      scope.burn(FUEL_PER_FORMAT);
      return Intl.supportedValuesOf(key as "timeZone");
    },
    changeCase(text: string, to: "upper" | "lower", locales: string[]): string {
      const all = [...checkLocales(locales), DEFAULT_LOCALE];
      charge(text);
      return to === "upper" ? text.toLocaleUpperCase(all) : text.toLocaleLowerCase(all);
    },
  };
}

function checkLength(settings: string): string {
  if (settings.length <= MAX_FORMAT_LENGTH) return settings;
  throw new RangeError(`Locales and options may have ${MAX_FORMAT_LENGTH} characters in all.`);
}

/** Text keeps the digits that a double would lose. It is passed on only where its size and exponent are modest. */
function readDecimal(text: Argument): Argument | number {
  const number = Number(text);
  return number !== 0 && Number.isFinite(number) && text.length <= MAX_DIGITS ? text : number;
}
