import { notSupported } from '../../../../../lib/base/sql-error';
import type { Assignment, Delete, Expression, Insert, TableName, TableReference, Update, With } from '../ast';
import type { Cursor } from './cursor';
import { parseValue } from './expression';
import { parseColumn } from './primary';
import { atQuery, parseLimit, parseOrderBy, parseQuery } from './query';
import { parseWhere } from './select';
import { parsePartitionNames, parseTableAlias, parseTables } from './table-expression';

/** Skips the modifiers that only tune MyISAM, and tells whether IGNORE is among them. */
function parseIgnore(cursor: Cursor, { takesQuick = false } = {}): boolean {
  // QUICK is not reserved: in `DELETE quick.*, b FROM ...` it names a table.
  const atQuick = (): boolean => takesQuick && cursor.at('QUICK') && !['.', ','].includes(cursor.peek().tag);
  let ignore = false;
  while (cursor.atAny('LOW_PRIORITY', 'HIGH_PRIORITY', 'DELAYED', 'IGNORE') || atQuick()) {
    if (cursor.advance().tag === 'IGNORE') ignore = true;
  }
  return ignore;
}

function parseAssignment(cursor: Cursor): Assignment {
  const column = parseColumn(cursor);
  cursor.expectAny('=', ':=');
  return { column, value: parseValue(cursor) };
}

function refuseReturning(cursor: Cursor): void {
  if (cursor.at('RETURNING')) throw notSupported('RETURNING');
}

export function parseInsert(cursor: Cursor): Insert {
  const replace = cursor.advance().tag === 'REPLACE';
  const ignore = parseIgnore(cursor);
  cursor.accept('INTO');
  const table = cursor.tableName();
  const partitions = parsePartitionNames(cursor);
  const { columns, source } = parseInsertSource(cursor);
  const rowAlias =
    source.kind === 'rows' && cursor.accept('AS')
      ? { name: cursor.name(), columns: cursor.at('(') ? cursor.names() : undefined }
      : undefined;
  const onDuplicate =
    !replace && cursor.acceptSequence('ON', 'DUPLICATE', 'KEY', 'UPDATE') ? cursor.list(parseAssignment) : undefined;
  refuseReturning(cursor);
  return { kind: 'insert', replace, ignore, table, partitions, columns, source, rowAlias, onDuplicate };
}

function parseInsertSource(cursor: Cursor): Pick<Insert, 'columns' | 'source'> {
  if (cursor.accept('SET')) {
    const assignments = cursor.list(parseAssignment);
    const rows = [assignments.map(({ value }) => value)];
    return { columns: assignments.map(({ column }) => column.name), source: { kind: 'rows', rows } };
  }
  const hasColumns = cursor.at('(') && !['SELECT', 'WITH', '('].includes(cursor.peek().tag);
  const names = hasColumns ? cursor.parenthesizedList(() => parseColumn(cursor).name, { mayBeEmpty: true }) : [];
  const columns = names.length > 0 ? names : undefined;
  if (cursor.acceptAny('VALUES', 'VALUE')) return { columns, source: { kind: 'rows', rows: cursor.list(parseRow) } };
  if (!atQuery(cursor) && !cursor.at('(')) throw cursor.error('VALUES, SET or SELECT');
  return { columns, source: { kind: 'query', query: parseQuery(cursor, 'first') } };
}

function parseRow(cursor: Cursor): Expression[] {
  cursor.accept('ROW');
  return cursor.parenthesizedList(parseValue, { mayBeEmpty: true });
}

function parseRowChoice(cursor: Cursor): Pick<Update, 'where' | 'orderBy' | 'limit'> {
  const choice = {
    where: parseWhere(cursor),
    orderBy: parseOrderBy(cursor),
    limit: parseLimit(cursor, { offsetAllowed: false }),
  };
  refuseReturning(cursor);
  return choice;
}

export function parseUpdate(cursor: Cursor, withClause: With | undefined): Update {
  cursor.expect('UPDATE');
  const ignore = parseIgnore(cursor);
  const from = parseTables(cursor);
  cursor.expect('SET');
  return {
    kind: 'update',
    with: withClause,
    ignore,
    from,
    assignments: cursor.list(parseAssignment),
    ...parseRowChoice(cursor),
  };
}

export function parseDelete(cursor: Cursor, withClause: With | undefined): Delete {
  cursor.expect('DELETE');
  const head = { kind: 'delete', with: withClause, ignore: parseIgnore(cursor, { takesQuick: true }) } as const;
  const fromFirst = cursor.accept('FROM');
  const targets = cursor.list(parseDeleteTarget);
  const [table] = targets;
  if (fromFirst && table && targets.length === 1 && !cursor.at('USING')) {
    const alias = cursor.at('RETURNING') ? undefined : parseTableAlias(cursor);
    const only: TableReference = {
      kind: 'table',
      table,
      alias,
      partitions: parsePartitionNames(cursor),
      indexHints: [],
    };
    return { ...head, from: [only], ...parseRowChoice(cursor) };
  }
  cursor.expect(fromFirst ? 'USING' : 'FROM');
  return { ...head, targets, from: parseTables(cursor), where: parseWhere(cursor), orderBy: [] };
}

/** `t`, `d.t`, or either with `.*`. */
function parseDeleteTarget(cursor: Cursor): TableName {
  const table = cursor.peek(2).tag === '*' ? { name: cursor.name() } : cursor.tableName();
  cursor.acceptSequence('.', '*');
  return table;
}
