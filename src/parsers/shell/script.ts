// Enough of the shell's grammar to see which programs a script runs, with which words. The parsers
// on npm either stop at here-documents, which carry most commit messages, or are far too slow.

/** Stands in a word for a part that is only known at run time. */
export const UNKNOWN = "\0";

export interface Command {
  readonly words: string[];
  /** Files that its output is sent to. */
  readonly outputs: string[];
  /** Its here-document. */
  input: string | null;
  /** How many subshells it is inside. */
  readonly depth: number;
}

interface HereDocument {
  readonly command: Command;
  readonly delimiter: string;
}

const MAX_NESTING = 8;
/** Words, quotes and escapes. The rest of a longer script is not read, since some steps look at all the others. */
const MAX_PIECES = 10_000;
const PLAIN = /[^\s'"\\$`;&|()<>]+/y;
const QUOTED_PLAIN = /[^"\\$`]+/y;
const VARIABLE = /\$(?:\{[^}]{0,1000}\}|\w+|[@*#?$!])/y;
const REDIRECTION = /(?:\d|&)?(<<<|<<-?|>>|>&|<&|>\||>|<)[ \t]*/y;
const POWERSHELL_TEXT = /@(['"])\r?\n([\s\S]*?)\r?\n\1@/y;

export function commandsOf(script: string): Command[] {
  return new ScriptReader(script).commands(0);
}

class ScriptReader {
  private at = 0;
  private pieces = 0;
  /** A PowerShell text was found to have no end, and so would the next. */
  private hasOpenText = false;

  constructor(private readonly script: string) {}

  /** Reads to the end, or to the bracket that closes a substitution. */
  commands(nesting: number): Command[] {
    const found: Command[] = [];
    const documents: HereDocument[] = [];
    let depth = 0;
    let command: Command | null = null;
    while (this.at < this.script.length) {
      const character = this.script.charAt(this.at);
      if (character === " ") {
        this.at++;
        continue;
      }
      const redirection = character <= ">" && character !== "-" ? this.match(REDIRECTION)?.[1] : undefined;
      const isLetter = character >= "a" && character <= "z";
      if (!isLetter && redirection === undefined && /[\s;&|()]/.test(character)) {
        this.at++;
        if (character === "\n") this.readDocuments(documents.splice(0));
        else if (character === "(") depth++;
        else if (character === ")" && depth > 0) depth--;
        else if (character === ")" && nesting > 0) break;
        if (character === "\n" || /\S/.test(character)) command = null;
      } else if (character === "#") this.at = this.indexOf("\n");
      else if (this.script.startsWith("\\\n", this.at)) this.at += 2;
      else {
        if (!command) {
          command = { words: [], outputs: [], input: null, depth };
          found.push(command);
        }
        const word = this.word(nesting);
        if (redirection === undefined) command.words.push(word);
        else if (redirection === "<<<") command.input = word;
        else if (redirection.startsWith("<<")) documents.push({ command, delimiter: word });
        else if (/^>[>|]?$/.test(redirection)) command.outputs.push(word);
      }
    }
    return found;
  }

  private word(nesting: number): string {
    if (this.script[this.at] === "@" && !this.hasOpenText) {
      const text = this.match(POWERSHELL_TEXT);
      if (text) return text[2] ?? "";
      this.hasOpenText = /^@['"]\r?\n/.test(this.script.slice(this.at, this.at + 4));
    }
    let word = "";
    let quoted = false;
    while (this.at < this.script.length) {
      if (++this.pieces > MAX_PIECES) {
        this.at = this.script.length;
        return UNKNOWN;
      }
      word += this.run(quoted ? QUOTED_PLAIN : PLAIN);
      const character = this.script[this.at];
      if (character === '"') {
        quoted = !quoted;
        this.at++;
      } else if (character === "'") word += this.upTo("'");
      else if (character === "\\") word += this.escaped(quoted, word);
      else if (character === "`") word += this.upTo("`") && UNKNOWN;
      else if (character === "$") word += this.expansion(nesting, quoted);
      else break;
    }
    return word;
  }

  private escaped(quoted: boolean, word: string): string {
    const next = this.script.charAt(this.at + 1);
    const windowsPath = /^(?:[A-Za-z]:|\.{1,2}(?:\\|$))/.test(word) && /[\w.]/.test(next);
    this.at += 2;
    if (next === "\n") return "";
    return windowsPath || (quoted && !'"\\$`'.includes(next)) ? `\\${next}` : next;
  }

  private expansion(nesting: number, quoted: boolean): string {
    if (this.match(VARIABLE)) return UNKNOWN;
    const next = this.script[++this.at];
    if (next === "'" && !quoted) return this.upTo("'").replaceAll("\\n", "\n");
    if (next !== "(" || nesting >= MAX_NESTING) return "$";
    this.at++;
    const [first, ...others] = this.commands(nesting + 1);
    return first?.words[0] === "cat" && first.input !== null && others.length === 0 ? first.input : UNKNOWN;
  }

  private readDocuments(documents: readonly HereDocument[]): void {
    for (const { command, delimiter } of documents) {
      const start = this.at;
      let end = this.script.length;
      while (this.at < this.script.length) {
        const lineStart = this.at;
        this.at = this.indexOf("\n") + 1;
        if (this.script.slice(lineStart, this.at).trim() !== delimiter) continue;
        end = lineStart;
        break;
      }
      command.input = this.script.slice(start, end);
    }
  }

  /** From an opening quote to its closing one. */
  private upTo(quote: string): string {
    const start = ++this.at;
    this.at = this.indexOf(quote) + 1;
    return this.script.slice(start, this.at - 1);
  }

  private indexOf(character: string): number {
    const index = this.script.indexOf(character, this.at);
    return index < 0 ? this.script.length : index;
  }

  /** Like `match`, and makes no array. */
  private run(pattern: RegExp): string {
    const start = this.at;
    pattern.lastIndex = start;
    if (pattern.test(this.script)) this.at = pattern.lastIndex;
    return this.script.slice(start, this.at);
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.script);
    if (found) this.at = pattern.lastIndex;
    return found;
  }
}
