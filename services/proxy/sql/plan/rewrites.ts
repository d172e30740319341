import { buildIs, buildNot, isVolatile, TRUE_EXPR, type Expr } from '../../../../lib/sql/expression';
import { chooseAccess, rowsRead, TABLE_ROWS } from './access';
import { estimateWork } from './estimate';
import { conjuncts, readsOnly, split } from './expressions';
import { splitKeys, type Optimize } from './join-order';
import { filtered, joinOf, type Apply, type PlanNode, type Scan } from './node';
import { definedSlots, descendants, freeSlots, varies } from './traverse';

// Other forms of a query, for when only they let an index find its few rows.

const FEW_ROWS = TABLE_ROWS / 50;
const MAX_MERGED_SCANS = 8;

export function scanWith(plain: Scan, filter: readonly Expr[]): Scan {
  const { access, pruning } = chooseAccess(plain.source, filter);
  return { ...plain, access, pruning, filter };
}

/** `a = 1 OR b = 2` as one scan for each index. A row comes from the first alternative that it meets. */
export function asIndexUnion(scan: Scan): PlanNode | undefined {
  if (rowsRead(scan.access) <= FEW_ROWS) return undefined;
  const { columns } = scan.source;
  for (const condition of scan.filter) {
    if (condition.kind !== 'or' || condition.operands.length > MAX_MERGED_SCANS) continue;
    const others = scan.filter.filter((other) => other !== condition);
    const scans = condition.operands.map((alternative, at, all) => {
      const unmet = all.slice(0, at).map((earlier) => buildNot(buildIs(earlier, 'true')));
      return scanWith(scan, [...conjuncts(alternative), ...others, ...unmet]);
    });
    if (scans.some(({ access }) => rowsRead(access) > FEW_ROWS)) continue;
    return { kind: 'union', whole: scan, columns, branches: scans.map((node) => ({ node, values: columns })) };
  }
  return undefined;
}

/**
 * An EXISTS that every row must pass, as a join with the distinct keys of its subquery. That pays where the subquery
 * finds few rows by itself, which can then look up the outer ones.
 */
export function asSemiJoin(apply: Apply, conditions: readonly Expr[], optimize: Optimize): PlanNode | undefined {
  const [column] = apply.columns;
  const isRequired = conditions.some((condition) => condition.kind === 'column' && condition.index === column?.index);
  if (!column || !isRequired || apply.test.kind !== 'exists' || apply.guard || apply.subquery.kind !== 'limit') {
    return undefined;
  }
  const tests: Expr[] = [];
  let inner = apply.subquery.input;
  if (inner.kind === 'project') inner = inner.input;
  for (; inner.kind === 'filter'; inner = inner.input) tests.push(...inner.conditions);
  const isPlain = descendants(inner).every(({ kind }) => kind === 'scan' || kind === 'join' || kind === 'filter');
  if (!isPlain || freeSlots(inner).size > 0 || varies(inner) || tests.some(isVolatile)) return undefined;

  const own = definedSlots(inner);
  const [local, correlated] = split(tests, (test) => readsOnly(test, own));
  const { keys, conditions: others } = splitKeys(correlated, own);
  if (keys.length === 0 || others.length > 0 || estimateWork(optimize(inner, local)) > FEW_ROWS) return undefined;
  const right: PlanNode = { kind: 'distinct', input: filtered(inner, local), keys: keys.map((key) => key.right) };
  return { kind: 'project', input: joinOf(apply.input, right, correlated), outputs: [{ column, value: TRUE_EXPR }] };
}
