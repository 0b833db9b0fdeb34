import { ValueError } from "../../language/value-error.ts";

/** Marks where a value goes. It is NUL, which no command can contain. */
export const SLOT = "\0";

const END_OF_DOCUMENT = "MCP_STUDIO_END";
const HERE_DOCUMENT = /<<(-?)[ \t]*((?:'[^']*'|"[^"]*"|\\.|[^\s;&|<>()'"\\])+)/y;
const COMMENT = /(?<=^|(?<!\\)[ \t;&|(]|\n)#[^\n]*/y;
const CASE = /(?<=(?:^|[\n;&|(){!]|\b(?:then|do|else|if|elif|while|until))\s*)(?:case(?=\s)|esac\b)/y;
/** Where `sh` is bash, these evaluate what a variable holds, and arithmetic can run commands. */
const EVALUATED = /(?<![^\s;&|(!])(?:\[\[\s[\s\S]*?\s\]\]|\w*\[[^\]\n]*\]\+?=)|\$\[[^\]]*\]/y;

interface HereDocument {
  /** Where its operator is in the output. */
  place: number;
  dash: string;
  word: string;
}

/**
 * Follows the quoting of a shell command, and puts the expansion of a variable in each slot.
 * Values never enter the script, and the shell does not parse what it has expanded.
 */
export class ScriptWriter {
  readonly #source: string;
  readonly #nextExpansion: () => string;
  readonly #output: string[] = [];
  #at = 0;

  constructor(source: string, nextExpansion: () => string) {
    this.#source = source;
    this.#nextExpansion = nextExpansion;
  }

  /** @throws ValueError if a slot is where no value is safe. */
  write(as: "commands" | "document"): string {
    while (this.#at < this.#source.length) {
      if (as === "commands") this.#commands();
      else this.#expandable(true);
    }
    return this.#output.join("");
  }

  /** Copies a list of commands, up to and including the `)` that closes it. */
  #commands(): void {
    const documents: HereDocument[] = [];
    for (let cases = 0; this.#at < this.#source.length; ) {
      if (this.#peek(EVALUATED)?.[0].includes(SLOT)) throw misplaced("in [[…]], $[…] or an array's index");
      const keyword = this.#copy(CASE);
      if (keyword) cases = Math.max(0, cases + (keyword === "case" ? 1 : -1));
      else if (this.#copy(/\)/y)) {
        if (cases === 0) return;
      } else if (this.#copy(/\n/y)) for (const document of documents.splice(0)) this.#document(document);
      else if (this.#peek(/\(\(/y)) this.#enclosed("(", ")", "in arithmetic", false);
      else if (this.#copy(/\(/y)) this.#commands();
      else if (this.#peek(COMMENT)) this.#output.push(this.#take(COMMENT).replaceAll(SLOT, this.#nextExpansion));
      else if (this.#peek(HERE_DOCUMENT)) documents.push(this.#operator());
      else if (!this.#copy(/<<</y)) this.#word();
    }
  }

  #word(): void {
    if (this.#peek(/\$'/y)) {
      if (this.#copy(/\$'(?:\\.|[^'\\])*'?/sy).includes(SLOT)) throw misplaced("in $'…'");
    } else if (this.#peek(/'/y)) {
      this.#output.push(this.#take(/'[^']*'?/y).replaceAll(SLOT, () => `'${this.#nextExpansion()}'`));
    } else if (this.#copy(/"/y)) {
      while (this.#at < this.#source.length && !this.#copy(/"/y)) this.#expandable(true);
    } else this.#expandable(false);
  }

  /** Copies one character or substitution that means the same inside double quotes as outside. */
  #expandable(quoted: boolean): void {
    if (this.#peek(/[\\$]\0/y)) throw misplaced("straight after \\ or $", "For the sign itself, write \\\\ or \\$.");
    if (this.#take(/\0/y)) this.#output.push(this.#nextExpansion());
    else if (this.#copy(/\$(?=\(\()/y)) this.#enclosed("(", ")", "in arithmetic", true);
    else if (this.#copy(/\$(?=\{)/y)) this.#enclosed("{", "}", "in a parameter's braces", quoted);
    else if (this.#copy(/\$\(/y)) this.#commands();
    else if (this.#peek(/\$\[[^\]]*\0/y)) throw misplaced("in arithmetic");
    else if (this.#peek(/`/y)) this.#backticks(quoted);
    else this.#copy(/\$\$|\\?./sy);
  }

  /** Copies a pair of brackets in which a value would be evaluated, and refuses a value there. */
  #enclosed(open: string, close: string, where: string, quoted: boolean): void {
    const start = this.#at;
    let depth = 0;
    do {
      const next = this.#source[this.#at];
      depth += next === open ? 1 : next === close ? -1 : 0;
      if (quoted && next === "'") this.#copy(/'/y);
      else this.#word();
    } while (depth > 0 && this.#at < this.#source.length);
    if (this.#source.slice(start, this.#at).includes(SLOT)) throw misplaced(where);
  }

  /** Backticks with a value inside are rewritten as `$(…)`, which needs no further level of escapes. */
  #backticks(quoted: boolean): void {
    const text = this.#take(/`(?:\\.|[^`\\])*`?/sy);
    const commands = text.slice(1, -1).replace(quoted ? /\\([$`\\"])/g : /\\([$`\\])/g, "$1");
    if (text.includes(SLOT) && !text.endsWith("`")) throw misplaced("after a ` that is never closed", "Close it.");
    this.#output.push(text.includes(SLOT) ? `$( ${this.#nested(commands, "commands")}\n)` : text);
  }

  #operator(): HereDocument {
    const [, dash = "", word = ""] = this.#peek(HERE_DOCUMENT) ?? [];
    if (word.includes(SLOT)) throw misplaced("as the end mark of a here-document", "Use a fixed word.");
    this.#copy(HERE_DOCUMENT);
    return { place: this.#output.length - 1, dash, word };
  }

  #document({ place, dash, word }: HereDocument): void {
    const mark = word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, "$1$2$3");
    const isEnd = (line: string): boolean => line.replace(dash ? /^\t+|\n/g : /\n/, "") === mark;
    let body = "";
    let line = this.#take(/[^\n]*\n?/y);
    for (; line !== "" && !isEnd(line); line = this.#take(/[^\n]*\n?/y)) body += line;

    if (!body.includes(SLOT)) this.#output.push(body, line);
    else if (mark === word) this.#output.push(this.#nested(body, "document"), line);
    else {
      // A here-document with a quoted delimiter expands nothing, so unquote it and escape the author's text instead.
      this.#output[place] = `<<${dash}${END_OF_DOCUMENT}`;
      this.#output.push(this.#nested(body.replace(/[\\$`]/g, "\\$&"), "document"), line && `${END_OF_DOCUMENT}\n`);
    }
  }

  #nested(source: string, as: "commands" | "document"): string {
    return new ScriptWriter(source, this.#nextExpansion).write(as);
  }

  #peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#source);
  }

  #take(pattern: RegExp): string {
    const text = this.#peek(pattern)?.[0] ?? "";
    this.#at += text.length;
    return text;
  }

  #copy(pattern: RegExp): string {
    const text = this.#take(pattern);
    if (text) this.#output.push(text);
    return text;
  }
}

function misplaced(where: string, fix = "Compute it in a code step, or pass it to a command."): ValueError {
  return new ValueError(`The command has a reference ${where}, where the shell would not treat it as data. ${fix}`);
}
