import { defined } from '../lib/base/assert';
import { Consistency, ReplicaRole, type Column, type Summary } from '../lib/gen/tidemark/v1/sql';
import type { Answer } from './session-call';
import type { ReadReport, Result } from './types';
import { decodeInteger, decodeValue } from './values';

/** `R` is the caller's word for what the columns hold. */
function decodeRows<R>(columns: readonly Column[], { rows }: Answer): R[] {
  return rows.map(
    ({ values }) => Object.fromEntries(columns.map(({ name }, at) => [name, decodeValue(values[at])])) as R,
  );
}

export async function* rowsOf<R>(answers: AsyncIterable<Answer>): AsyncGenerator<R> {
  let columns: readonly Column[] | undefined;
  for await (const answer of answers) yield* decodeRows<R>((columns ??= answer.columns), answer);
}

export async function resultOf<R>(answers: AsyncIterable<Answer>): Promise<Result<R>> {
  const batches: R[][] = [];
  let columns: readonly Column[] | undefined;
  let summary: Summary | undefined;
  for await (const answer of answers) {
    batches.push(decodeRows((columns ??= answer.columns), answer));
    summary = answer.summary;
  }
  const { affectedRows, matchedRows, lastInsertId, commitVersion, read, warnings } = defined(summary, 'a summary');
  return {
    rows: batches.flatMap((rows) => rows),
    columns: (columns ?? []).map(({ name, sqlType, nullable }) => ({ name, type: sqlType, nullable })),
    affectedRows,
    matchedRows,
    insertId: decodeInteger(lastInsertId) || undefined,
    commitVersion: commitVersion || undefined,
    read: read && reportOf(read),
    warnings,
  };
}

function reportOf({ consistency, role, servers, snapshot, stalenessUs }: NonNullable<Summary['read']>): ReadReport {
  return {
    consistency: consistency === Consistency.WEAK ? 'weak' : 'strong',
    role: role === ReplicaRole.LEADER ? 'leader' : role === ReplicaRole.FOLLOWER ? 'follower' : 'mixed',
    servers,
    snapshot,
    stalenessMs: stalenessUs / 1000,
  };
}
