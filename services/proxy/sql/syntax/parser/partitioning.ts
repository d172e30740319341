import { notSupported } from '../../../../../lib/base/sql-error';
import type { Expression, PartitionAction, PartitioningSpec, PartitionSpec } from '../ast';
import type { Cursor } from './cursor';
import { parseExpression } from './expression';
import { parseOptions, parseTableOption } from './table-options';

export function parsePartitioning(cursor: Cursor): PartitioningSpec | undefined {
  if (!cursor.acceptSequence('PARTITION', 'BY')) return undefined;
  if (cursor.atAny('LIST', 'LINEAR')) throw notSupported(`PARTITION BY ${cursor.token.tag}; use HASH, KEY or RANGE`);
  const scheme = parseScheme(cursor);
  const count = cursor.accept('PARTITIONS') ? cursor.integer() : undefined;
  if (cursor.at('SUBPARTITION')) throw notSupported('subpartitions');
  return { ...scheme, count, partitions: cursor.atSequence('(', 'PARTITION') ? parsePartitions(cursor) : [] };
}

function parseScheme(cursor: Cursor): Pick<PartitioningSpec, 'method' | 'expression' | 'columns'> {
  const word = cursor.expectAny('HASH', 'KEY', 'RANGE');
  if (word === 'KEY') {
    if (cursor.acceptSequence('ALGORITHM', '=')) cursor.integer();
    return { method: 'key', columns: cursor.parenthesizedList(() => cursor.name(), { mayBeEmpty: true }) };
  }
  if (word === 'RANGE' && cursor.accept('COLUMNS')) return { method: 'range-columns', columns: cursor.names() };
  return { method: word === 'HASH' ? 'hash' : 'range', expression: cursor.parenthesized(parseExpression), columns: [] };
}

const parsePartitions = (cursor: Cursor): PartitionSpec[] => cursor.parenthesizedList(parsePartition);

function parsePartition(cursor: Cursor): PartitionSpec {
  cursor.expect('PARTITION');
  const name = cursor.name();
  if (cursor.atSequence('VALUES', 'IN')) throw notSupported('PARTITION BY LIST');
  const lessThan = cursor.acceptSequence('VALUES', 'LESS', 'THAN') ? parseBounds(cursor) : undefined;
  parseOptions(cursor, parseTableOption);
  return { name, lessThan };
}

function parseBounds(cursor: Cursor): (Expression | undefined)[] {
  if (cursor.accept('MAXVALUE')) return [undefined];
  return cursor.parenthesizedList(() => (cursor.accept('MAXVALUE') ? undefined : parseExpression(cursor)));
}

/** Undefined, with nothing consumed, unless such an action is next. */
export function parsePartitionAction(cursor: Cursor): PartitionAction | undefined {
  const names = (): string[] => cursor.list(() => cursor.name());
  if (cursor.atSequence('PARTITION', 'BY')) return { kind: 'partition-by', partitioning: parsePartitioning(cursor) };
  if (cursor.acceptSequence('REMOVE', 'PARTITIONING')) return { kind: 'partition-by' };
  if (cursor.peek().tag !== 'PARTITION' || !cursor.atKind('word')) return undefined;
  if (cursor.atAny('EXCHANGE', 'REBUILD', 'ANALYZE', 'CHECK', 'OPTIMIZE', 'REPAIR', 'DISCARD', 'IMPORT')) {
    throw notSupported(`ALTER TABLE ... ${cursor.token.tag} PARTITION`);
  }
  const verb = cursor.acceptAny('ADD', 'DROP', 'TRUNCATE', 'COALESCE', 'REORGANIZE');
  if (!verb) return undefined;
  cursor.expect('PARTITION');
  switch (verb) {
    case 'ADD':
      if (cursor.accept('PARTITIONS')) return { kind: 'add-partitions', partitions: [], count: cursor.integer() };
      return { kind: 'add-partitions', partitions: parsePartitions(cursor) };
    case 'DROP':
      return { kind: 'drop-partitions', names: names() };
    case 'TRUNCATE':
      return { kind: 'truncate-partitions', names: cursor.accept('ALL') ? undefined : names() };
    case 'COALESCE':
      return { kind: 'coalesce-partitions', count: cursor.integer() };
    case 'REORGANIZE': {
      const replaced = names();
      cursor.expect('INTO');
      return { kind: 'reorganize-partitions', names: replaced, partitions: parsePartitions(cursor) };
    }
  }
}
