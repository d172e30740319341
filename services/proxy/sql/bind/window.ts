import { notSupported } from '../../../../lib/base/sql-error';
import { isAggregate } from '../../../../lib/sql/aggregates';
import * as build from '../../../../lib/sql/expression';
import type { Expr } from '../../../../lib/sql/expression';
import type { SortKey } from '../../../../lib/sql/fragment';
import { sameName } from '../../../../lib/sql/schema';
import { BIGINT, BIGINT_UNSIGNED, DOUBLE, varchar, type SqlType } from '../../../../lib/sql/types';
import type { FrameEdge, WindowCall, WindowFunctionName } from '../plan/window-call';
import type { Call, FrameBound, Window, WindowFrame } from '../syntax/ast';
import type { Block } from './block';
import { bindAggregate } from './call';
import { badWindow, misplacedWindow, unknownWindow } from './errors';
import { bindExpression, stable } from './expression';

interface Signature {
  readonly min: number;
  readonly max: number;
  /** Without one, the result has the type of the first argument. */
  readonly type?: SqlType;
}

const SIGNATURES: Readonly<Record<WindowFunctionName, Signature>> = {
  row_number: { min: 0, max: 0, type: BIGINT_UNSIGNED },
  rank: { min: 0, max: 0, type: BIGINT_UNSIGNED },
  dense_rank: { min: 0, max: 0, type: BIGINT_UNSIGNED },
  percent_rank: { min: 0, max: 0, type: DOUBLE },
  cume_dist: { min: 0, max: 0, type: DOUBLE },
  ntile: { min: 1, max: 1, type: BIGINT_UNSIGNED },
  lag: { min: 1, max: 3 },
  lead: { min: 1, max: 3 },
  first_value: { min: 1, max: 1 },
  last_value: { min: 1, max: 1 },
  nth_value: { min: 2, max: 2 },
};

export const isWindowFunction = (name: string): name is WindowFunctionName => Object.hasOwn(SIGNATURES, name);

const DEFAULT_FRAME: WindowFrame = {
  unit: 'range',
  start: { kind: 'unbounded-preceding' },
  end: { kind: 'current-row' },
};

export function bindWindowCall(call: Call, over: Window, block: Block): Expr {
  const { clause } = block;
  if (!clause.windows) throw misplacedWindow(call.name);
  const guards = block.guards.splice(0);
  const column = block.within({ ...clause, windows: false }, () => {
    const window = resolveWindow(over, block, 0);
    const bind = (node: Window['partitionBy'][number]): Expr => stable(bindExpression(node, block), block);
    const partitionBy = window.partitionBy.map(bind);
    const orderBy = window.orderBy.map(({ expression, descending }) => ({ expr: bind(expression), descending }));
    const { unit, start, end } = window.frame ?? DEFAULT_FRAME;
    if (start.kind === 'unbounded-following' || end.kind === 'unbounded-preceding') {
      throw badWindow('its frame ends before it starts');
    }
    const bound: WindowCall = {
      ...bindFunction(call, block),
      start: bindEdge(start, unit, orderBy, block),
      end: bindEdge(end, unit, orderBy, block),
    };
    const text = JSON.stringify([partitionBy, orderBy]);
    const at = block.windows.findIndex((known) => JSON.stringify([known.partitionBy, known.orderBy]) === text);
    const calls = [...(block.windows[at]?.calls ?? []), bound];
    block.windows[at < 0 ? block.windows.length : at] = { kind: 'window', partitionBy, orderBy, calls };
    return bound.column;
  });
  block.guards.push(...guards);
  return column;
}

function resolveWindow(window: Window, block: Block, depth: number): Window {
  const { base } = window;
  if (base === undefined) return window;
  const named = block.namedWindows.find(({ name }) => sameName(name, base));
  if (!named) throw unknownWindow(base);
  if (depth > block.namedWindows.length) throw badWindow(`'${base}' is defined by itself`);
  const inherited = resolveWindow(named.window, block, depth + 1);
  if (window.partitionBy.length > 0 || (window.orderBy.length > 0 && inherited.orderBy.length > 0)) {
    throw badWindow(`it cannot change the partitioning or the order of '${base}'`);
  }
  return {
    partitionBy: inherited.partitionBy,
    orderBy: [...inherited.orderBy, ...window.orderBy],
    frame: window.frame ?? inherited.frame,
  };
}

function bindFunction(call: Call, block: Block): Pick<WindowCall, 'column' | 'function' | 'args'> {
  const { name } = call;
  const { binding } = block;
  if (isAggregate(name)) {
    const aggregate = bindAggregate(call, block);
    return { column: binding.newColumn(aggregate.type, aggregate.nullable), function: aggregate, args: [] };
  }
  if (!isWindowFunction(name)) throw notSupported(`${name.toUpperCase()}() as a window function`);
  const { min, max, type: fixed } = SIGNATURES[name];
  if (call.args.length < min || call.args.length > max) throw build.wrongArgumentCount(name);
  const args = call.args.map((arg) => bindExpression(arg, block));
  if (fixed) {
    const counts = args.map((arg) => build.convertTo(arg, BIGINT));
    return { column: binding.newColumn(fixed, false), function: name, args: counts };
  }
  // The second argument counts rows. The others are values.
  const type = build.unifyTypes(args.filter((_, at) => at !== 1).map((arg) => arg.type));
  const converted = args.map((arg, at) => build.convertTo(arg, at === 1 ? BIGINT : type));
  return { column: binding.newColumn(type), function: name, args: converted };
}

function bindEdge(bound: FrameBound, unit: WindowFrame['unit'], orderBy: readonly SortKey[], block: Block): FrameEdge {
  if (!('offset' in bound)) {
    if (bound.kind === 'current-row') return { kind: unit === 'rows' ? 'current' : 'peers' };
    return { kind: bound.kind === 'unbounded-preceding' ? 'start' : 'end' };
  }
  const { offset } = bound;
  const preceding = bound.kind === 'preceding';
  const amount = bindExpression(offset.kind === 'interval' ? offset.value : offset, block);
  if (amount.kind !== 'constant' && amount.kind !== 'parameter') throw badWindow('a frame offset must be a constant');
  if (unit === 'rows') {
    if (offset.kind === 'interval') throw badWindow('ROWS takes a number, not an INTERVAL');
    return { kind: 'rows', offset: amount, preceding };
  }
  const [key, another] = orderBy;
  if (!key || another) throw badWindow('RANGE with an offset needs exactly one ORDER BY expression');
  const lower = preceding !== key.descending;
  const isTemporal = ['date', 'time', 'datetime', 'timestamp'].includes(key.expr.type.kind);
  const isNumeric = ['integer', 'decimal', 'float', 'double', 'year'].includes(key.expr.type.kind);
  if (offset.kind === 'interval' ? !isTemporal : !isNumeric) {
    throw badWindow('RANGE takes a number when it is ordered by a number, and an INTERVAL when by a time');
  }
  const moved =
    offset.kind === 'interval'
      ? build.buildCall(lower ? 'date_sub' : 'date_add', [key.expr, amount, build.constant(offset.unit, varchar(32))])
      : build.buildBinary(lower ? '-' : '+', widened(key.expr), amount);
  const type = build.comparisonType(key.expr.type, moved.type);
  return { kind: 'range', key: build.convertTo(key.expr, type), value: build.convertTo(moved, type) };
}

/** An edge may lie outside the range of the key's integer type. */
function widened(key: Expr): Expr {
  return key.type.kind === 'integer' ? build.convertTo(key, { kind: 'decimal', precision: 20, scale: 0 }) : key;
}
