import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { Evaluator } from '../../../../lib/sql/expression';
import type { HashKey, Row, Value } from '../../../../lib/sql/values';
import { pairExprs, slotsOf } from '../plan/expressions';
import type { Apply, Memo, PlanNode, SubqueryTest } from '../plan/node';
import { expressionsOf, freeSlots, testExprs, varies } from '../plan/traverse';
import { Hold, type Frame } from './execution';
import {
  addTo,
  bytesOf,
  chunksOf,
  collect,
  NO_ROW,
  type Batches,
  type Layout,
  type Operator,
  type Site,
} from './operator';

/** Outer rows whose subqueries run at once, and share their calls. */
const CONCURRENT_RUNS = 256;
/** Up to this many runs, scanning beside the data is cheaper than fetching every row. */
const DIRECT_RUNS = 3;

export async function* runsOf(batches: Batches, { execution }: Frame): Batches {
  for await (const batch of batches) {
    for (const rows of chunksOf(batch, CONCURRENT_RUNS)) {
      yield rows;
      await execution.data.pause();
    }
  }
}

/** Hands the columns that an inner query reads of an outer row to it as parameters. */
export function correlate(inner: PlanNode, layout: Layout, site: Site) {
  const captured = [...freeSlots(inner)].filter((slot) => layout.includes(slot));
  const positions = captured.map((slot) => layout.indexOf(slot));
  const outer = new Map([...site.outer, ...captured.map((slot, at) => [slot, site.parameterCount + at] as const)]);
  return {
    site: site.with({ outer, parameterCount: site.parameterCount + captured.length, repeated: true }),
    frameFor(row: Row, frame: Frame): Frame {
      const parameters = [...frame.context.parameters, ...positions.map((at) => row[at] ?? null)];
      return { ...frame, context: { ...frame.context, parameters } };
    },
  };
}

/** The values that a subquery adds to one outer row. */
type Answer = (row: Row, frame: Frame) => Row | Promise<Row>;

export function compileApply(apply: Apply, needed: Layout, site: Site): Operator {
  const { subquery, columns, guard } = apply;
  if (!columns.some((column) => needed.includes(column.index)) && !varies(subquery))
    return site.compile(apply.input, needed);
  const input = site.compile(apply.input, [...needed, ...freeSlots(subquery)], expressionsOf(apply));
  const isWanted = site.predicate(guard ? [guard] : [], input.layout);
  const nulls = columns.map(() => null);
  const isConstant = freeSlots(subquery).size === 0 && (apply.test.kind === 'any' || !varies(subquery));
  const prepare = (isConstant ? constantAnswer : correlatedAnswer)(apply, input.layout, site);
  return {
    layout: [...input.layout, ...slotsOf(columns)],
    async *rows(frame) {
      for await (const rows of runsOf(input.rows(frame), frame)) {
        const wanted = rows.map((row) => !isWanted || isWanted(row, frame.context));
        const answer = wanted.includes(true) ? await prepare(frame) : () => nulls;
        const answers = await Promise.all(rows.map(async (row, at) => (wanted[at] ? answer(row, frame) : nulls)));
        yield rows.map((row, at) => [...row, ...answers[at]!]);
      }
    },
  };
}

/** Decides a test from the subquery's rows, or from some of them. */
function compileTest(test: SubqueryTest, outer: Layout, inner: Layout, site: Site) {
  if (test.kind === 'exists') return (_: Row, rows: readonly Row[]): Row => [rows.length > 0 ? 1 : 0];
  if (test.kind === 'scalar') {
    const evaluate = site.evaluators(test.values, inner);
    return (_: Row, [first, second]: readonly Row[], { context }: Frame): Row => {
      if (second) throw new SqlError(ER.SUBQUERY_ROWS, 'Subquery returns more than 1 row');
      return first ? evaluate(first, context) : test.values.map(() => null);
    };
  }
  const holds = site.evaluator(test.condition, [...outer, ...inner]);
  return (row: Row, rows: readonly Row[], { context }: Frame): Row => {
    let result: Value = 0;
    for (const candidate of rows) {
      const value = holds([...row, ...candidate], context);
      if (value === null) result = null;
      else if (value !== 0) return [1];
    }
    return [result];
  };
}

function correlatedAnswer({ subquery, test }: Apply, layout: Layout, site: Site): () => Answer {
  const inner = correlate(subquery, layout, site);
  const operator = inner.site.compile(subquery, [], testExprs(test));
  const decide = compileTest(test, layout, operator.layout, site);
  const answer: Answer = async (row, frame) => {
    const hold = new Hold(frame.execution, 'a subquery');
    const rows = await collect(operator.rows(inner.frameFor(row, frame)), hold);
    hold.release();
    return decide(row, rows, frame);
  };
  return () => answer;
}

/** Runs the subquery once in the statement. */
function constantAnswer({ subquery, test }: Apply, layout: Layout, site: Site): (frame: Frame) => Promise<Answer> {
  const keys = (test.kind === 'any' && test.keys) || [];
  const operator = site.with({ repeated: false }).compile(subquery, [], [...testExprs(test), ...pairExprs(keys)]);
  const decide = compileTest(test, layout, operator.layout, site);
  const [leftKey, rightKey] = [site.joinKey(keys, 'left', layout), site.joinKey(keys, 'right', operator.layout)];

  async function load(first: Frame): Promise<Answer> {
    const rows = await collect(operator.rows(first), new Hold(first.execution, 'a subquery'));
    if (keys.length === 0) return (row, frame) => decide(row, rows, frame);
    const present = new Set<HashKey>();
    const withNulls: Row[] = [];
    for (const row of rows) {
      const key = rightKey(row, first.context);
      if (key !== undefined) present.add(key);
      else if (keys.length > 1 || withNulls.length === 0) withNulls.push(row);
    }
    // Without an equal row the answer is false or unknown, and only a NULL on one side can make it unknown.
    const forNull = keys.length > 1 ? rows : rows.slice(0, 1);
    return (row, frame) => {
      const key = leftKey(row, frame.context);
      return key !== undefined && present.has(key) ? [1] : decide(row, key === undefined ? forNull : withNulls, frame);
    };
  }
  return (frame) => frame.execution.once(operator, () => load(frame));
}

export function compileMemo(memo: Memo, needed: Layout, site: Site): Operator {
  const all = site.with({ repeated: false }).compile(memo.all, needed, [...pairExprs(memo.keys), ...memo.conditions]);
  const { layout } = all;
  const direct = site.compile(memo.input, layout);
  const [leftKey, rightKey] = [site.joinKey(memo.keys, 'left', []), site.joinKey(memo.keys, 'right', layout)];
  const passes: Evaluator<boolean> = site.predicate(memo.conditions, layout) ?? (() => true);

  async function load(frame: Frame): Promise<Map<HashKey | undefined, Row[]> | undefined> {
    const { execution, context } = frame;
    const room = (execution.session.memoryLimitBytes - execution.heldBytes) / 2;
    const table = new Map<HashKey | undefined, Row[]>();
    let bytes = 0;
    for await (const batch of all.rows(frame)) {
      if ((bytes += bytesOf(batch)) > room) return undefined;
      for (const row of batch) addTo(table, rightKey(row, context), row);
    }
    new Hold(execution, 'a subquery').add(bytes);
    table.delete(undefined);
    return table;
  }
  return {
    layout,
    async *rows(frame) {
      const { execution, context } = frame;
      const begun = execution.once(memo, () => ({ runs: 0 }));
      begun.runs++;
      // The other runs of this batch begin meanwhile.
      await Promise.resolve();
      const table = begun.runs > DIRECT_RUNS ? await execution.once(all, () => load(frame)) : undefined;
      if (!table) return yield* direct.rows(frame);
      for (const batch of chunksOf(table.get(leftKey(NO_ROW, context)) ?? [])) {
        const rows = batch.filter((row) => passes(row, context));
        if (rows.length > 0) yield rows;
      }
    },
  };
}

/** Runs the operator once in the statement, however often its rows are asked for. */
export function remembered(operator: Operator, identity: object = operator): Operator {
  return {
    layout: operator.layout,
    async *rows(frame) {
      const { execution } = frame;
      yield* chunksOf(
        await execution.once(identity, () => collect(operator.rows(frame), new Hold(execution, 'a subquery'))),
      );
    },
  };
}
