import { ER, SqlError } from '../../../../lib/base/sql-error';

const NEAR_LENGTH = 80;

export function syntaxError(sql: string, offset: number, expected?: string): SqlError {
  let line = 1;
  for (let at = sql.indexOf('\n'); at >= 0 && at < offset; at = sql.indexOf('\n', at + 1)) line++;
  const near = sql.slice(offset, offset + NEAR_LENGTH);
  const advice = expected === undefined ? 'check the statement' : `expected ${expected}`;
  return new SqlError(ER.PARSE, `You have an error in your SQL syntax; ${advice} near '${near}' at line ${line}`);
}
