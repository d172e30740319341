import { SqlError, type ErrorKind } from '../../base/sql-error';
import type { Row, Value } from './value';

/** The parts of `sql_mode` that change what a value means, as bits. */
export const Mode = {
  STRICT: 1,
  NO_ZERO_DATE: 2,
  NO_ZERO_IN_DATE: 4,
  ERROR_FOR_DIVISION_BY_ZERO: 8,
  TIME_TRUNCATE_FRACTIONAL: 16,
} as const;

export const DEFAULT_MODE = Mode.STRICT | Mode.NO_ZERO_DATE | Mode.NO_ZERO_IN_DATE | Mode.ERROR_FOR_DIVISION_BY_ZERO;

const MODE_BITS = new Map<string, number>([
  ['STRICT_TRANS_TABLES', Mode.STRICT],
  ['STRICT_ALL_TABLES', Mode.STRICT],
  ['TRADITIONAL', DEFAULT_MODE],
  ...Object.entries(Mode),
]);

/** From the value of `sql_mode`. Names that mean nothing to values are passed over. */
export function modeBits(sqlMode: string): number {
  return sqlMode.split(',').reduce((bits, name) => bits | (MODE_BITS.get(name.trim().toUpperCase()) ?? 0), 0);
}

export interface Warning {
  readonly level: 'Note' | 'Warning';
  readonly code: number;
  readonly message: string;
}

export const MAX_KEPT_WARNINGS = 64;

/** One statement's warnings: all are counted, the first few kept. */
export class Warnings {
  count = 0;
  readonly kept: Warning[] = [];

  add(warning: Warning): void {
    this.count++;
    if (this.kept.length < MAX_KEPT_WARNINGS) this.kept.push(warning);
  }

  /** The form in which a fragment's warnings travel back. */
  pack(): Value[] {
    if (this.count === 0) return [0];
    return [this.count, ...this.kept.flatMap(({ level, code, message }) => [level, code, message])];
  }

  addPacked(packed: Row): void {
    const total = this.count + (packed[0] as number);
    for (let at = 1; at < packed.length; at += 3) {
      const [level, code, message] = packed.slice(at, at + 3) as [Warning['level'], number, string];
      this.add({ level, code, message });
    }
    this.count = total;
  }
}

/** All that evaluation may know besides the row. One per statement. */
export interface EvaluationContext {
  readonly parameters: Row;
  /** When the statement began, in microseconds since 1970. */
  readonly nowUs: number;
  /** A name that `timeZoneNamed` takes. */
  readonly timeZone: string;
  /** Bits of `Mode`. */
  readonly mode: number;
  /** Whether a bad value is an error: the statement writes, without IGNORE, in a strict `sql_mode`. */
  readonly strict: boolean;
  readonly groupConcatMaxBytes: number;
  readonly warnings: Warnings;
  readonly random: () => number;
}

function noRandomness(): never {
  throw new Error('a volatile expression was evaluated away from its proxy');
}

/** MySQL's defaults in UTC, with `settings` on top. */
export function createContext(settings: Partial<EvaluationContext> = {}): EvaluationContext {
  return {
    parameters: settings.parameters ?? [],
    nowUs: settings.nowUs ?? 0,
    timeZone: settings.timeZone ?? '+00:00',
    mode: settings.mode ?? DEFAULT_MODE,
    strict: settings.strict ?? false,
    groupConcatMaxBytes: settings.groupConcatMaxBytes ?? 1024 * 1024,
    warnings: settings.warnings ?? new Warnings(),
    random: settings.random ?? noRandomness,
  };
}

/** The form in which a context travels to a fragment. Randomness stays behind, with the volatile expressions. */
export function packContext(context: EvaluationContext): Value[] {
  const { nowUs, timeZone, mode, strict, groupConcatMaxBytes, parameters } = context;
  return [nowUs, timeZone, mode, Number(strict), groupConcatMaxBytes, ...parameters];
}

export function unpackContext(packed: Row): EvaluationContext {
  return createContext({
    nowUs: packed[0] as number,
    timeZone: packed[1] as string,
    mode: packed[2] as number,
    strict: packed[3] === 1,
    groupConcatMaxBytes: packed[4] as number,
    parameters: packed.slice(5),
  });
}

/** An error in a strict statement, and a warning in any other. */
export function complain(context: EvaluationContext, kind: ErrorKind, message: string): void {
  if (context.strict) throw new SqlError(kind, message);
  warn(context, kind, message);
}

export function warn(context: EvaluationContext, kind: ErrorKind, message: string): void {
  context.warnings.add({ level: 'Warning', code: kind.code, message });
}

export function note(context: EvaluationContext, kind: ErrorKind, message: string): void {
  context.warnings.add({ level: 'Note', code: kind.code, message });
}

/** Users' text as a message quotes it. */
export const excerpt = (text: string): string => (text.length > 128 ? `${text.slice(0, 125)}...` : text);
