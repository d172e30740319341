export interface ScriptStatement {
  /** Without its terminator. */
  readonly text: string;
  /** Where it begins, from 1. */
  readonly line: number;
  /** It ended with `\G`. */
  readonly vertical: boolean;
}

/** Cuts a script into statements, a line at a time. Comments are kept, since hints are comments. */
export class Splitter {
  backslashEscapes = true;
  private pending = '';
  /** What ends the string, name or comment that the last line left open. */
  private closer: string | undefined;
  private lineCount = 0;
  /** Undefined while there is nothing but comments. */
  private firstLine: number | undefined;

  get isBetweenStatements(): boolean {
    return this.firstLine === undefined && this.closer === undefined;
  }

  *addLine(line: string): Generator<ScriptStatement> {
    this.lineCount++;
    let start = 0;
    for (let at = 0; at < line.length; at++) {
      const character = line.charAt(at);
      if (this.closer !== undefined) {
        at = this.skipEnclosed(line, at, this.closer);
      } else if (character === '#' || (character === '-' && /^--(\s|$)/.test(line.slice(at, at + 3)))) {
        break;
      } else if (character === ';' || line.startsWith('\\G', at)) {
        this.pending += line.slice(start, at);
        if (character !== ';') at++;
        start = at + 1;
        yield* this.finish(character !== ';');
      } else if (line.startsWith('/*', at)) {
        if (line.charAt(at + 2) === '!') this.firstLine ??= this.lineCount;
        this.closer = '*/';
        at++;
      } else if (character > ' ') {
        this.firstLine ??= this.lineCount;
        if ('\'"`'.includes(character)) this.closer = character;
      }
    }
    this.pending = this.isBetweenStatements ? '' : `${this.pending}${line.slice(start)}\n`;
  }

  /** Takes what has been gathered, as the last statement of a script, which needs no terminator. */
  finish(vertical = false): ScriptStatement[] {
    const line = this.firstLine ?? (this.closer === undefined ? undefined : this.lineCount);
    // Not `trim`, which would take a byte of a character for a no-break space.
    const text = this.pending.replace(/^[ \t\n]+/, '');
    this.pending = '';
    this.closer = this.firstLine = undefined;
    return line === undefined ? [] : [{ text, line, vertical }];
  }

  /** Returns the last position that it used. */
  private skipEnclosed(line: string, from: number, closer: string): number {
    const escapes = this.backslashEscapes && (closer === "'" || closer === '"');
    for (let at = from; at < line.length; at++) {
      if (escapes && line.charAt(at) === '\\') at++;
      else if (line.startsWith(closer, at)) {
        this.closer = undefined;
        return at + closer.length - 1;
      }
    }
    return line.length;
  }
}
