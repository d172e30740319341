import { notSupported } from '../../../../../lib/base/sql-error';
import type {
  CheckSpec,
  ColumnSpec,
  ConstraintSpec,
  Expression,
  ForeignKeySpec,
  IndexSpec,
  KeyPartSpec,
  ReferentialAction,
} from '../ast';
import type { Cursor } from './cursor';
import { parseExpression, parseOperand } from './expression';
import { acceptCharsetKeyword, parseTypeName } from './type-name';

export interface ColumnWithConstraints {
  readonly column: ColumnSpec;
  readonly constraints: readonly ConstraintSpec[];
}

const keyOn = (role: IndexSpec['role'], column: string): IndexSpec => ({
  kind: 'index',
  role,
  parts: [{ column, descending: false }],
});

export function parseColumnSpec(cursor: Cursor): ColumnWithConstraints {
  const name = cursor.name();
  const constraints: ConstraintSpec[] = [];
  let column: ColumnSpec;
  if (cursor.accept('SERIAL')) {
    column = { name, type: { name: 'bigint', unsigned: true }, nullable: false, autoIncrement: true };
    constraints.push(keyOn('unique', name));
  } else column = { name, type: parseTypeName(cursor) };
  for (;;) {
    if (cursor.acceptSequence('SERIAL', 'DEFAULT', 'VALUE')) {
      column = { ...column, nullable: false, autoIncrement: true };
      constraints.push(keyOn('unique', name));
      continue;
    }
    const attribute = parseAttribute(cursor, column);
    const constraint = attribute ? undefined : parseColumnConstraint(cursor, name);
    if (constraint) constraints.push(constraint);
    else if (attribute) column = { ...column, ...attribute };
    else return { column, constraints };
  }
}

function refuseEngineAttribute(cursor: Cursor): void {
  if (cursor.atAny('ENGINE_ATTRIBUTE', 'SECONDARY_ENGINE_ATTRIBUTE')) throw notSupported(cursor.token.tag);
}

function parseAttribute(cursor: Cursor, { type }: ColumnSpec): Partial<ColumnSpec> | undefined {
  if (cursor.accept('NULL')) return { nullable: true };
  if (cursor.acceptSequence('NOT', 'NULL')) return { nullable: false };
  if (cursor.accept('DEFAULT')) return { default: parseOperand(cursor) };
  if (cursor.acceptSequence('ON', 'UPDATE')) return { onUpdate: parseOperand(cursor) };
  if (cursor.accept('AUTO_INCREMENT')) return { autoIncrement: true };
  if (cursor.accept('COMMENT')) return { comment: cursor.string() };
  if (cursor.accept('COLLATE')) return { type: { ...type, collation: cursor.label() } };
  if (acceptCharsetKeyword(cursor)) return { type: { ...type, charset: cursor.label() } };
  if (cursor.acceptSequence('GENERATED', 'ALWAYS', 'AS') || cursor.accept('AS')) {
    const expression: Expression = cursor.parenthesized(parseExpression);
    const stored = (cursor.acceptAny('VIRTUAL', 'STORED', 'PERSISTENT') ?? 'VIRTUAL') !== 'VIRTUAL';
    return { generated: { expression, stored } };
  }
  if (cursor.at('INVISIBLE')) throw notSupported('invisible columns');
  if (cursor.atSequence('NOT', 'SECONDARY')) throw notSupported('NOT SECONDARY');
  refuseEngineAttribute(cursor);
  if (cursor.accept('VISIBLE')) return {};
  if (!cursor.acceptAny('COLUMN_FORMAT', 'STORAGE')) return undefined;
  cursor.word();
  return {};
}

function parseColumnConstraint(cursor: Cursor, column: string): ConstraintSpec | undefined {
  if (cursor.acceptSequence('PRIMARY', 'KEY') || cursor.accept('KEY')) return keyOn('primary', column);
  if (cursor.accept('UNIQUE')) {
    cursor.accept('KEY');
    return keyOn('unique', column);
  }
  if (!cursor.atAny('CONSTRAINT', 'CHECK', 'REFERENCES')) return undefined;
  const name = parseConstraintName(cursor);
  return cursor.at('REFERENCES') ? parseReferences(cursor, { name, columns: [column] }) : parseCheck(cursor, name);
}

export const atConstraint = (cursor: Cursor): boolean =>
  cursor.atAny('CONSTRAINT', 'PRIMARY', 'UNIQUE', 'KEY', 'INDEX', 'FOREIGN', 'CHECK', 'FULLTEXT', 'SPATIAL');

const parseOptionalName = (cursor: Cursor): string | undefined => (cursor.atName ? cursor.name() : undefined);

const parseConstraintName = (cursor: Cursor): string | undefined =>
  cursor.accept('CONSTRAINT') ? parseOptionalName(cursor) : undefined;

export const acceptIfNotExists = (cursor: Cursor): boolean => cursor.acceptSequence('IF', 'NOT', 'EXISTS');
export const acceptIfExists = (cursor: Cursor): boolean => cursor.acceptSequence('IF', 'EXISTS');

export function refuseSpecialIndex(cursor: Cursor): void {
  if (cursor.atAny('FULLTEXT', 'SPATIAL')) throw notSupported(`${cursor.token.tag} indexes`);
}

export function parseConstraint(cursor: Cursor): { constraint: ConstraintSpec; ifNotExists: boolean } {
  const symbol = parseConstraintName(cursor);
  refuseSpecialIndex(cursor);
  if (cursor.at('CHECK')) return { constraint: parseCheck(cursor, symbol), ifNotExists: false };
  const word = cursor.expectAny('PRIMARY', 'UNIQUE', 'FOREIGN', 'KEY', 'INDEX');
  if (word === 'UNIQUE') cursor.acceptAny('KEY', 'INDEX');
  else if (word === 'PRIMARY' || word === 'FOREIGN') cursor.expect('KEY');
  const ifNotExists = acceptIfNotExists(cursor);
  const name = parseOptionalName(cursor);
  if (word === 'FOREIGN') {
    return {
      constraint: parseReferences(cursor, { name: symbol, indexName: name, columns: cursor.names() }),
      ifNotExists,
    };
  }
  const role = word === 'PRIMARY' ? 'primary' : word === 'UNIQUE' ? 'unique' : 'plain';
  return { constraint: parseIndexBody(cursor, role, name ?? symbol), ifNotExists };
}

export function skipIndexType(cursor: Cursor): boolean {
  return cursor.accept('USING') && cursor.expectAny('BTREE', 'HASH') !== undefined;
}

export function parseIndexBody(cursor: Cursor, role: IndexSpec['role'], name: string | undefined): IndexSpec {
  skipIndexType(cursor);
  const parts = cursor.parenthesizedList(parseKeyPart);
  let comment: string | undefined;
  for (;;) {
    if (cursor.at('INVISIBLE')) throw notSupported('invisible indexes');
    refuseEngineAttribute(cursor);
    if (cursor.at('GLOBAL')) throw notSupported('global indexes');
    if (cursor.accept('COMMENT')) comment = cursor.string();
    else if (cursor.accept('KEY_BLOCK_SIZE')) {
      cursor.accept('=');
      cursor.integer();
    } else if (!skipIndexType(cursor) && !cursor.acceptAny('VISIBLE', 'LOCAL'))
      return { kind: 'index', role, name, parts, comment };
  }
}

function parseKeyPart(cursor: Cursor): KeyPartSpec {
  if (cursor.at('(')) throw notSupported('indexes on expressions; index a generated column instead');
  return {
    column: cursor.name(),
    prefixLength: cursor.at('(') ? cursor.parenthesized(() => cursor.integer()) : undefined,
    descending: cursor.acceptAny('ASC', 'DESC') === 'DESC',
  };
}

function parseCheck(cursor: Cursor, name: string | undefined): CheckSpec {
  cursor.expect('CHECK');
  const expression = cursor.parenthesized(parseExpression);
  const enforced = cursor.accept('ENFORCED') || !cursor.acceptSequence('NOT', 'ENFORCED');
  return { kind: 'check', name, expression, enforced };
}

function parseReferences(
  cursor: Cursor,
  child: Pick<ForeignKeySpec, 'name' | 'indexName' | 'columns'>,
): ForeignKeySpec {
  cursor.expect('REFERENCES');
  const parent = cursor.tableName();
  const parentColumns = cursor.names();
  if (cursor.accept('MATCH') && cursor.expectAny('SIMPLE', 'FULL', 'PARTIAL') !== 'SIMPLE') {
    throw notSupported('MATCH FULL and MATCH PARTIAL');
  }
  const actions: Record<'DELETE' | 'UPDATE', ReferentialAction> = { DELETE: 'NO ACTION', UPDATE: 'NO ACTION' };
  while (cursor.accept('ON')) actions[cursor.expectAny('DELETE', 'UPDATE')] = parseReferentialAction(cursor);
  return { kind: 'foreign-key', ...child, parent, parentColumns, onDelete: actions.DELETE, onUpdate: actions.UPDATE };
}

function parseReferentialAction(cursor: Cursor): ReferentialAction {
  if (cursor.atSequence('SET', 'DEFAULT')) throw notSupported('SET DEFAULT as a referential action');
  if (cursor.acceptSequence('SET', 'NULL')) return 'SET NULL';
  return cursor.acceptSequence('NO', 'ACTION') ? 'NO ACTION' : cursor.expectAny('CASCADE', 'RESTRICT');
}
