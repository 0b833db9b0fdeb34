/** Tells a credential from a setting that is merely kept beside credentials, such as a project's name or a region. */

const PASSWORD_NAME = /passw|passphrase|[_-](pass|pwd|pin)$|^(pass|pin)$/i;
/** A header or variable that holds a credential. `X-Project-Key` may name a project, but `CRM_KEY` does not. */
const CREDENTIAL_NAME = /auth(?!or(?!i))|token|secret|cookie|credential|api[_-]?key|_key$|^api$/i;
/** The name of a header or variable that may or may not hold a credential. */
const SECRET_NAME = /key|session|signature/i;
/** A name that only describes a credential, as `TOKEN_URL` does. Its value is common in results, and is not masked. */
const SETTING_NAME = /(^|[_-])(url|uri|host|domain|dir|path|file|id|user|name|email|type|mode|version)$/i;
const CREDENTIAL_VALUE = /secret|token|passw/i;

/** A word, two in camel case, or a small number. Generated passwords start at 16 letters. */
const WORD = /^(\p{Lu}?\p{Ll}{1,14}|\p{Lu}?\p{Ll}{3,10}\p{Lu}\p{Ll}{2,10}|\p{Lu}{1,15}|\p{Lo}{1,15}|\d{1,7})$/u;
const UNPRONOUNCEABLE = /[b-df-hj-np-tv-xz]{6}/i;
/** A shorter value turns up in ordinary data by chance, and masking it would damage that data. */
const MIN_LENGTH = 6;
const MAX_PHRASE_LENGTH = 20;

/** Whether a header or variable may hold a credential, by its name or because its value looks generated. */
export function mayBeCredential(name: string, value: string): boolean {
  if (SETTING_NAME.test(name)) return false;
  if ([PASSWORD_NAME, CREDENTIAL_NAME, SECRET_NAME].some((pattern) => pattern.test(name))) return true;
  return /^[\w+=.~-]{20,}$/.test(value) && [/[a-z]/, /[A-Z]/, /\d/].every((kind) => kind.test(value));
}

/** Whether a name marks a password, which must be masked even if its value is an ordinary word. */
export function isPasswordName(name: string): boolean {
  return PASSWORD_NAME.test(name);
}

/**
 * Whether a secret's value is so unlike ordinary text that it is a leak wherever it turns up.
 *
 * @example
 * isCredential("X-Project-Key", "marketing"); // false
 * isCredential("REGION", "eu-west-1"); // false
 * isCredential("Authorization", "tok_9fQ2xV7m"); // true
 */
export function isCredential(name: string, value: string): boolean {
  if (value.length < MIN_LENGTH) return false;
  const words = value.split(/[-_ ./]/);
  if (CREDENTIAL_VALUE.test(value) || !words.every((word) => WORD.test(word) && !UNPRONOUNCEABLE.test(word)))
    return true;
  return words.length > 1 && (value.length > MAX_PHRASE_LENGTH || CREDENTIAL_NAME.test(name));
}
