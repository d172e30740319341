import { rendererFor } from '../../../../lib/sql/values';
import type { Outcome, ResultSet, TypedValue } from '../../sql/engine-contract';
import type { Execution } from '../execution';

export const DONE: Outcome = { streamed: false, affectedRows: 0, foundRows: 0, insertId: 0n };

export const affected = (rows: number): Outcome => ({ ...DONE, affectedRows: rows, foundRows: rows });
export const listed = (result: ResultSet): Outcome => ({ ...affected(result.rows.length), result });

export function textOf({ type, value }: TypedValue, { session }: Execution): string | null {
  return value === null ? null : rendererFor(type)(value, session.settings.rendering);
}
