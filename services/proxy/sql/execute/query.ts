import { errorKind, SqlError } from '../../../../lib/base/sql-error';
import { warn, type Row } from '../../../../lib/sql/values';
import type { Outcome, ResultSink } from '../engine-contract';
import type { QueryPlan } from '../plan/statement';
import { Hold, type Frame } from './execution';
import { bytesOf, compileValues, type Operator, type Site } from './operator';

const TOO_MANY_ROWS = errorKind(1172, '42000');
const NO_DATA = errorKind(1329, '02000');

/** A result is held until it is this large, so that a statement with a small one can still be run again. */
const STREAM_FROM_BYTES = 512 << 10;

export function compileQuery(
  plan: QueryPlan,
  site: Site,
): (frame: Frame, sink: ResultSink | undefined) => Promise<Outcome> {
  const { columns, into } = plan;
  const operator = compileValues(plan.node, plan.values, [], site);
  if (into) return (frame) => selectInto(operator, plan, into, frame);
  const { lookUp } = operator;
  const inBatches = async (frame: Frame, sink: ResultSink | undefined): Promise<Outcome> => {
    const { execution } = frame;
    const limit = (plan.limited ? undefined : execution.session.selectLimit) ?? Infinity;
    const hold = new Hold(execution, 'the result');
    let held: Row[] = [];
    let count = 0;
    let streamed = false;
    for await (const batch of operator.rows(frame)) {
      const rows = count + batch.length > limit ? batch.slice(0, limit - count) : batch;
      count += rows.length;
      if (sink && (streamed || hold.bytes >= Math.min(STREAM_FROM_BYTES, execution.session.memoryLimitBytes / 4))) {
        if (!streamed) {
          execution.data.outputStarted();
          sink.columns(columns);
          streamed = true;
        }
        await sink.rows(held);
        held = [];
        hold.release();
      }
      for (const row of rows) held.push(row);
      hold.add(bytesOf(rows));
      if (count >= limit) break;
    }
    const foundRows = execution.foundRows ?? count;
    return { result: { columns, rows: held }, streamed, affectedRows: count, foundRows, insertId: 0n };
  };
  if (!lookUp) return inBatches;
  return (frame, sink) => {
    if (frame.execution.session.selectLimit === 0) return inBatches(frame, sink);
    return lookUp(frame).then((rows) => {
      new Hold(frame.execution, 'the result').add(bytesOf(rows));
      const count = rows.length;
      return { result: { columns, rows }, streamed: false, affectedRows: count, foundRows: count, insertId: 0n };
    });
  };
}

async function selectInto(
  operator: Operator,
  plan: QueryPlan,
  names: readonly string[],
  frame: Frame,
): Promise<Outcome> {
  let found: Row | undefined;
  for await (const [first, second] of operator.rows(frame)) {
    if (found ?? second) throw new SqlError(TOO_MANY_ROWS, 'Result consisted of more than one row');
    found = first;
  }
  if (!found) warn(frame.context, NO_DATA, 'No data - zero rows fetched, selected, or processed');
  for (const [at, value] of found?.entries() ?? []) {
    (frame.execution.variables ??= new Map()).set(names[at]!, { type: plan.columns[at]!.type, value });
  }
  const count = found ? 1 : 0;
  return { streamed: false, affectedRows: count, foundRows: count, insertId: 0n };
}
