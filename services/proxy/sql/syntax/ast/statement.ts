import type { AdminStatement } from './admin';
import type { DdlStatement } from './definition';
import type { SelectStatement } from './query';
import type { SessionStatement } from './session';
import type { Show } from './show';
import type { Delete, Insert, Update } from './write';

export type DataStatement = SelectStatement | Insert | Update | Delete;

export interface Explain {
  readonly kind: 'explain';
  readonly statement: DataStatement;
  readonly analyze: boolean;
  /** `FORMAT = name`, in lower case. */
  readonly format?: string;
}

export type Statement = DataStatement | Explain | DdlStatement | Show | SessionStatement | AdminStatement;

/** One set for the whole statement, subqueries included, with conflicts already settled. */
export interface Hints {
  /** FROZEN is WEAK, and WEAK beats STRONG. */
  readonly consistency?: 'WEAK' | 'STRONG';
  /** The smallest positive QUERY_TIMEOUT or MAX_EXECUTION_TIME. */
  readonly queryTimeoutUs?: number;
  /** The smallest MAX_STALENESS. */
  readonly maxStalenessUs?: number;
  /** The largest MIN_SNAPSHOT, as written: it may be in nanoseconds. */
  readonly minSnapshot?: bigint;
}

export interface ParsedStatement {
  readonly statement: Statement;
  readonly hints: Hints;
  readonly parameterCount: number;
}

/** The flags of `sql_mode` that change how text is read. */
export interface SyntaxMode {
  readonly ansiQuotes?: boolean;
  readonly noBackslashEscapes?: boolean;
  readonly pipesAsConcat?: boolean;
  readonly highNotPrecedence?: boolean;
}
