import { notSupported } from '../../../../../lib/base/sql-error';
import type { FrameBound, Window, WindowFrame } from '../ast';
import type { Cursor } from './cursor';
import { parseExpression, parseInterval, parseOperand } from './expression';
import { parseOrderBy } from './query';

export function parseOver(cursor: Cursor): Window {
  return cursor.at('(') ? parseWindow(cursor) : { base: cursor.name(), partitionBy: [], orderBy: [] };
}

export function parseWindow(cursor: Cursor): Window {
  return cursor.parenthesized(() => ({
    base: cursor.atName && !cursor.at('GROUPS') ? cursor.name() : undefined,
    partitionBy: cursor.acceptSequence('PARTITION', 'BY') ? cursor.list(parseExpression) : [],
    orderBy: parseOrderBy(cursor),
    frame: parseFrame(cursor),
  }));
}

function parseFrame(cursor: Cursor): WindowFrame | undefined {
  if (cursor.at('GROUPS')) throw notSupported('GROUPS window frames');
  const word = cursor.acceptAny('ROWS', 'RANGE');
  if (!word) return undefined;
  const between = cursor.accept('BETWEEN');
  const start = parseBound(cursor);
  if (between) cursor.expect('AND');
  const end: FrameBound = between ? parseBound(cursor) : { kind: 'current-row' };
  if (cursor.at('EXCLUDE')) throw notSupported('EXCLUDE in a window frame');
  return { unit: word === 'ROWS' ? 'rows' : 'range', start, end };
}

function parseBound(cursor: Cursor): FrameBound {
  if (cursor.acceptSequence('CURRENT', 'ROW')) return { kind: 'current-row' };
  const offset = cursor.accept('UNBOUNDED')
    ? undefined
    : (cursor.at('INTERVAL') ? parseInterval : parseOperand)(cursor);
  const side = cursor.expectAny('PRECEDING', 'FOLLOWING') === 'PRECEDING' ? 'preceding' : 'following';
  return offset ? { kind: side, offset } : { kind: `unbounded-${side}` };
}
