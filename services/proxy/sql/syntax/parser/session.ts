import { notSupported } from '../../../../../lib/base/sql-error';
import type { Begin, Expression, Flush, LockTables, SessionStatement } from '../ast';
import { stringLiteral } from '../nodes';
import type { Cursor } from './cursor';
import { parseExpression } from './expression';
import { parseAccessMode } from './set';
import { parseTableAlias } from './table-expression';

/** Undefined, with nothing consumed, unless one of these statements is next. */
export function parseSessionStatement(cursor: Cursor): SessionStatement | undefined {
  const parse = STATEMENTS.get(cursor.token.tag);
  if (!parse) return undefined;
  cursor.advance();
  return parse(cursor);
}

const STATEMENTS = new Map(
  Object.entries<(cursor: Cursor) => SessionStatement>({
    BEGIN(cursor) {
      cursor.accept('WORK');
      return { kind: 'begin', consistentSnapshot: false };
    },
    START: parseStartTransaction,
    COMMIT(cursor) {
      cursor.accept('WORK');
      return { kind: 'commit', ...parseCompletion(cursor) };
    },
    ROLLBACK(cursor) {
      cursor.accept('WORK');
      if (!cursor.accept('TO')) return { kind: 'rollback', ...parseCompletion(cursor) };
      if (cursor.peek().kind !== 'end' && cursor.peek().tag !== ';') cursor.accept('SAVEPOINT');
      return { kind: 'rollback-to-savepoint', name: cursor.name() };
    },
    SAVEPOINT: (cursor) => ({ kind: 'savepoint', name: cursor.name() }),
    RELEASE(cursor) {
      cursor.expect('SAVEPOINT');
      return { kind: 'release-savepoint', name: cursor.name() };
    },
    USE: (cursor) => ({ kind: 'use', database: cursor.name() }),
    DO: (cursor) => ({ kind: 'do', expressions: cursor.list(parseExpression) }),
    KILL: (cursor) => ({
      kind: 'kill',
      queryOnly: cursor.acceptAny('QUERY', 'CONNECTION') === 'QUERY',
      id: parseExpression(cursor),
    }),
    PREPARE(cursor) {
      const name = cursor.name();
      cursor.expect('FROM');
      return {
        kind: 'prepare',
        name,
        text: cursor.atKind('string') ? stringLiteral(cursor.string()) : parseUserVariable(cursor),
      };
    },
    EXECUTE(cursor) {
      if (cursor.at('IMMEDIATE') && cursor.peek().kind === 'string') throw notSupported('EXECUTE IMMEDIATE');
      return {
        kind: 'execute',
        name: cursor.name(),
        using: cursor.accept('USING') ? cursor.list(parseUserVariable) : [],
      };
    },
    DEALLOCATE: parseDeallocate,
    LOCK: parseLockTables,
    UNLOCK(cursor) {
      cursor.expectAny('TABLES', 'TABLE');
      return { kind: 'unlock-tables' };
    },
    FLUSH: parseFlush,
  }),
);

const parseUserVariable = (cursor: Cursor): Expression => ({ kind: 'user-variable', name: cursor.userVariable() });

export function parseDeallocate(cursor: Cursor): SessionStatement {
  cursor.expect('PREPARE');
  return { kind: 'deallocate', name: cursor.name() };
}

function parseStartTransaction(cursor: Cursor): Begin {
  if (cursor.atAny('SLAVE', 'REPLICA', 'GROUP_REPLICATION')) throw notSupported('binary log replication');
  cursor.expect('TRANSACTION');
  let readOnly: boolean | undefined;
  let consistentSnapshot = false;
  for (let more = !cursor.atEnd; more; more = cursor.accept(',')) {
    if (cursor.acceptSequence('WITH', 'CONSISTENT', 'SNAPSHOT')) consistentSnapshot = true;
    else if (readOnly === undefined) readOnly = parseAccessMode(cursor);
    else throw cursor.error('one access mode');
  }
  return { kind: 'begin', readOnly, consistentSnapshot };
}

function parseCompletion(cursor: Cursor): { chain: boolean; release: boolean } {
  const chain = !cursor.acceptSequence('AND', 'NO', 'CHAIN') && cursor.acceptSequence('AND', 'CHAIN');
  return { chain, release: !cursor.acceptSequence('NO', 'RELEASE') && !chain && cursor.accept('RELEASE') };
}

function parseLockTables(cursor: Cursor): LockTables {
  if (cursor.at('INSTANCE')) throw notSupported('LOCK INSTANCE');
  cursor.expectAny('TABLES', 'TABLE');
  const tables = cursor.list(() => {
    const table = cursor.tableName();
    const alias = parseTableAlias(cursor);
    cursor.accept('LOW_PRIORITY');
    const mode = cursor.expectAny('READ', 'WRITE') === 'READ' ? ('read' as const) : ('write' as const);
    if (mode === 'read') cursor.accept('LOCAL');
    return { table, alias, mode };
  });
  return { kind: 'lock-tables', tables };
}

function parseFlush(cursor: Cursor): Flush {
  cursor.acceptAny('NO_WRITE_TO_BINLOG', 'LOCAL');
  const target = cursor.word().toLowerCase();
  while (!cursor.atEnd) {
    if (cursor.atAny('WITH', 'FOR')) {
      throw notSupported('FLUSH TABLES with a lock; take a snapshot with START TRANSACTION WITH CONSISTENT SNAPSHOT');
    }
    cursor.advance();
  }
  return { kind: 'flush', target };
}
