/** Recognises the stand-ins that templates and examples leave for a value that their reader should fill in. */

/** These are ordinary words within a text, so they count only as the whole of it. */
const WHOLE_VALUE =
  /^(review|todo|fixme|tbd|x{3,}|placeholder|(replace|change|fill)[ _-]?(me|this)([ _-]?in)?|your([_-]\w+){1,5}[_-]here|\{\{ *\w[\w.-]* *\}\})$/i;
const MARKER =
  /(?<![A-Za-z\d])((REPLACE|CHANGE|FILL)[_-]?(ME|THIS)|REPLACE[_-]WITH|YOUR[_-][A-Z]+|(INSERT|PUT|ENTER)[_-][A-Z_-]{1,60}HERE)(?![A-Za-z\d])/;

/** Matches `<name>`, but not a type argument, a cast, a named group of a pattern, or a mention such as `<b> tag`. */
const IN_BRACKETS =
  /(?<![\p{L}\p{N}?$]|::)<(\p{L}[\p{L}\p{N}_-]{1,60})(?: [\p{L}\p{N}_-]{1,30}){0,5}>(?![\p{L}\p{N}(]| (?:tag|element))/gu;
const CLOSING_TAG = /<\/([\p{L}\p{N}_-]+)/gu;
/** The HTML elements that need no closing tag, or are often written without one. */
const OPEN_ELEMENT =
  /^(area|base|br|col|dd|div|dt|em|embed|h[1-6]|head|hr|html|img|input|li|meta|ol|option|pre|script|span|strong|tbody|td|tfoot|th|thead|tr|ul|wbr)$/i;

/** A word such as `TODO` as the whole text, or a marker such as `REPLACE_ME` anywhere in it. */
export function hasMarker(text: string): boolean {
  return WHOLE_VALUE.test(text.trim()) || MARKER.test(text);
}

/** A name in angle brackets that is no markup and no code, as in `https://<host>/` or `<your key>`. */
export function hasBlank(text: string): boolean {
  const closed = new Set(Array.from(text.matchAll(CLOSING_TAG), ([, name = ""]) => name.toLowerCase()));
  return [...text.matchAll(IN_BRACKETS)].some(
    ([, name = ""]) => !closed.has(name.toLowerCase()) && !OPEN_ELEMENT.test(name),
  );
}
