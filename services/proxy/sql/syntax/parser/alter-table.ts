import { notSupported } from '../../../../../lib/base/sql-error';
import type { AlterAction, AlterTable, ColumnPosition, ConstraintSpec } from '../ast';
import type { Cursor } from './cursor';
import { parseOperand } from './expression';
import { parsePartitionAction } from './partitioning';
import { acceptIfExists, acceptIfNotExists, atConstraint, parseColumnSpec, parseConstraint } from './table-element';
import { parseCharsetOption, parseOptions, parseTableOption } from './table-options';

/** After ALTER TABLE. */
export function parseAlterTable(cursor: Cursor): AlterTable {
  const table = cursor.tableName();
  const actions = cursor.atEnd ? [] : cursor.list(parseActions).flat();
  const partitioning = parsePartitionAction(cursor);
  return { kind: 'alter-table', table, actions: partitioning ? [...actions, partitioning] : actions };
}

/** ALGORITHM and LOCK say how MySQL should do a change, not what it is. */
export function skipMethodOption(cursor: Cursor): boolean {
  if (!cursor.acceptAny('ALGORITHM', 'LOCK')) return false;
  cursor.accept('=');
  cursor.word();
  return true;
}

function parseActions(cursor: Cursor): AlterAction[] {
  const partitionAction = parsePartitionAction(cursor);
  if (partitionAction) return [partitionAction];
  const options = parseOptions(cursor, parseTableOption);
  if (options) return [{ kind: 'options', options }];
  if (skipMethodOption(cursor) || cursor.accept('FORCE')) return [];
  if (cursor.acceptSequence('DISABLE', 'KEYS') || cursor.acceptSequence('ENABLE', 'KEYS')) return [];
  if (cursor.atAny('ORDER', 'DISCARD', 'IMPORT')) throw notSupported(`ALTER TABLE ... ${cursor.token.tag}`);
  const verb = cursor.expectAny('ADD', 'DROP', 'MODIFY', 'CHANGE', 'ALTER', 'RENAME', 'CONVERT');
  switch (verb) {
    case 'ADD':
      return parseAdd(cursor);
    case 'DROP':
      return [parseDrop(cursor)];
    case 'MODIFY':
    case 'CHANGE': {
      cursor.accept('COLUMN');
      const oldName = verb === 'CHANGE' ? cursor.name() : undefined;
      const { column, constraints } = parseColumnSpec(cursor);
      const name = oldName ?? column.name;
      return [{ kind: 'change-column', name, column, position: parsePosition(cursor) }, ...constraints.map(adding)];
    }
    case 'ALTER':
      return parseAlterPart(cursor);
    case 'RENAME':
      return [parseRename(cursor)];
    case 'CONVERT':
      cursor.expect('TO');
      if (cursor.atEnd) throw cursor.error('CHARACTER SET');
      return [{ kind: 'convert-charset', options: parseOptions(cursor, parseCharsetOption) ?? {} }];
  }
}

const adding = (constraint: ConstraintSpec): AlterAction => ({
  kind: 'add-constraint',
  constraint,
  ifNotExists: false,
});

function parsePosition(cursor: Cursor): ColumnPosition | undefined {
  if (cursor.accept('FIRST')) return 'first';
  return cursor.accept('AFTER') ? { after: cursor.name() } : undefined;
}

function parseAdd(cursor: Cursor): AlterAction[] {
  cursor.accept('COLUMN');
  const ifNotExists = acceptIfNotExists(cursor);
  const parseElement = (): AlterAction[] => {
    if (atConstraint(cursor)) return [{ kind: 'add-constraint', ...parseConstraint(cursor) }];
    const { column, constraints } = parseColumnSpec(cursor);
    return [{ kind: 'add-column', column, position: parsePosition(cursor), ifNotExists }, ...constraints.map(adding)];
  };
  return cursor.at('(') ? cursor.parenthesizedList(parseElement).flat() : parseElement();
}

function parseDrop(cursor: Cursor): AlterAction {
  if (cursor.acceptSequence('PRIMARY', 'KEY')) return { kind: 'drop', what: 'index', name: 'PRIMARY', ifExists: false };
  const what = parseDroppedKind(cursor);
  const action = { kind: 'drop', what, ifExists: acceptIfExists(cursor), name: cursor.name() } as const;
  cursor.acceptAny('RESTRICT', 'CASCADE');
  return action;
}

function parseDroppedKind(cursor: Cursor): Extract<AlterAction, { kind: 'drop' }>['what'] {
  if (cursor.acceptAny('INDEX', 'KEY')) return 'index';
  if (cursor.acceptSequence('FOREIGN', 'KEY')) return 'foreign-key';
  if (cursor.accept('CHECK')) return 'check';
  if (cursor.accept('CONSTRAINT')) return 'constraint';
  cursor.accept('COLUMN');
  return 'column';
}

function parseAlterPart(cursor: Cursor): AlterAction[] {
  const what = cursor.acceptAny('COLUMN', 'INDEX', 'CHECK', 'CONSTRAINT');
  const name = cursor.name();
  if (what === 'CHECK' || what === 'CONSTRAINT') {
    const enforced = !cursor.accept('NOT');
    cursor.expect('ENFORCED');
    return [{ kind: 'enforce-check', name, enforced }];
  }
  if (what !== 'INDEX') {
    if (cursor.acceptSequence('DROP', 'DEFAULT')) return [{ kind: 'set-default', name }];
    cursor.expect('SET');
    if (cursor.accept('DEFAULT')) return [{ kind: 'set-default', name, default: parseOperand(cursor) }];
  }
  cursor.expectAny('VISIBLE', 'INVISIBLE');
  throw notSupported('invisible columns and indexes');
}

function parseRename(cursor: Cursor): AlterAction {
  const what = cursor.acceptAny('COLUMN', 'INDEX', 'KEY');
  if (!what) {
    cursor.acceptAny('TO', 'AS', '=');
    return { kind: 'rename-table', to: cursor.tableName() };
  }
  const name = cursor.name();
  cursor.expect('TO');
  return { kind: what === 'COLUMN' ? 'rename-column' : 'rename-index', name, to: cursor.name() };
}
