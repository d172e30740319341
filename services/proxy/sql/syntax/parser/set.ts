import { notSupported } from '../../../../../lib/base/sql-error';
import type { Expression, IsolationLevel, SetItem, SetTransaction, SetVariables, VariableScope } from '../ast';
import { stringLiteral } from '../nodes';
import type { Cursor } from './cursor';
import { parseExpression, parseValue } from './expression';
import { parseSystemVariable } from './primary';
import { acceptCharsetKeyword } from './type-name';

export function parseSet(cursor: Cursor): SetVariables | SetTransaction {
  cursor.expect('SET');
  if (cursor.atAny('ROLE', 'STATEMENT', 'RESOURCE') || cursor.atSequence('DEFAULT', 'ROLE')) {
    throw notSupported(`SET ${cursor.token.tag}`);
  }
  let scope = parseScope(cursor);
  if (cursor.accept('TRANSACTION')) return parseTransactionCharacteristics(cursor, scope);
  const items = cursor.list(() => {
    // A scope's keyword also holds for the names that follow without one.
    scope = parseScope(cursor) ?? scope;
    return parseSetItem(cursor, scope ?? 'session');
  });
  return { kind: 'set', items };
}

export function parseScope(cursor: Cursor): VariableScope | undefined {
  if (cursor.acceptAny('SESSION', 'LOCAL')) return 'session';
  return cursor.acceptAny('GLOBAL', 'PERSIST') ? 'global' : undefined;
}

function parseSetItem(cursor: Cursor, scope: VariableScope): SetItem {
  const parseCharset = () => (cursor.accept('DEFAULT') ? undefined : cursor.label());
  if (cursor.accept('NAMES')) {
    return { kind: 'names', charset: parseCharset(), collation: cursor.accept('COLLATE') ? parseCharset() : undefined };
  }
  if (acceptCharsetKeyword(cursor)) return { kind: 'character-set', charset: parseCharset() };
  if (cursor.atKind('user-variable')) {
    const name = cursor.userVariable();
    cursor.expectAny('=', ':=');
    return { kind: 'user-variable', name, value: parseExpression(cursor) };
  }
  const variable = cursor.at('@@') ? parseSystemVariable(cursor) : { scope, name: cursor.name().toLowerCase() };
  cursor.expectAny('=', ':=');
  return { kind: 'system-variable', scope: variable.scope, name: variable.name, value: parseSetting(cursor) };
}

function parseSetting(cursor: Cursor): Expression {
  const next = cursor.peek();
  const standsAlone = next.kind === 'end' || next.tag === ',' || next.tag === ';';
  if (standsAlone && (cursor.atName || cursor.atAny('ON', 'ALL', 'BINARY')))
    return stringLiteral(cursor.advance().value);
  return parseValue(cursor);
}

function parseTransactionCharacteristics(cursor: Cursor, scope: VariableScope | undefined): SetTransaction {
  let isolation: IsolationLevel | undefined;
  let readOnly: boolean | undefined;
  do {
    if (cursor.acceptSequence('ISOLATION', 'LEVEL')) isolation = parseIsolationLevel(cursor);
    else readOnly = parseAccessMode(cursor);
  } while (cursor.accept(','));
  return { kind: 'set-transaction', scope, isolation, readOnly };
}

/** True for READ ONLY. */
export function parseAccessMode(cursor: Cursor): boolean {
  cursor.expect('READ');
  return cursor.expectAny('ONLY', 'WRITE') === 'ONLY';
}

function parseIsolationLevel(cursor: Cursor): IsolationLevel {
  if (cursor.acceptSequence('REPEATABLE', 'READ')) return 'REPEATABLE-READ';
  if (cursor.accept('SERIALIZABLE')) return 'SERIALIZABLE';
  cursor.expect('READ');
  return `READ-${cursor.expectAny('COMMITTED', 'UNCOMMITTED')}`;
}
