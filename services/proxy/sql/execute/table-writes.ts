import type { StreamId } from '../../../../lib/base/ids';
import {
  decodeEvents,
  encodeOperations,
  fragmentText,
  rowBytes,
  type ApplySpec,
  type Operation,
  type WriteEvent,
} from '../../../../lib/sql/fragment';
import type { EvaluationContext } from '../../../../lib/sql/values';
import type { Program } from '../../ports/data-access';
import type { Target } from '../plan/statement';
import type { TableModel } from '../plan/table-model';
import type { Execution, Frame } from './execution';
import { allAtOnce, inLockOrder, oneByOne } from './lock-order';
import { addTo } from './operator';
import { tablesOf } from './scan';

const CALL_BYTES = 2 << 20;

export type WriteOptions = Omit<ApplySpec, 'kind' | 'table'>;

export const applyProgram = ({ stored }: TableModel, options: WriteOptions): Program => ({
  text: fragmentText({ kind: 'apply', table: stored, ...options }),
});

const sharedPrograms = new WeakMap<TableModel, Map<string, Program>>();

/** Programs that hold nothing of a statement are made once for each table, so that servers compile them once. */
export function sharedProgram(model: TableModel, key: string, create: () => Program): Program {
  let programs = sharedPrograms.get(model);
  if (!programs) sharedPrograms.set(model, (programs = new Map<string, Program>()));
  let program = programs.get(key);
  if (!program) programs.set(key, (program = create()));
  return program;
}

export function plainProgram(model: TableModel, options: WriteOptions & { onDuplicate: string }): Program {
  const { ignore, onDuplicate, reportRows } = options;
  return sharedProgram(model, `${onDuplicate} ${ignore} ${reportRows}`, () => applyProgram(model, options));
}

export interface Sending {
  readonly target: Target;
  readonly program: Program;
  readonly execution: Execution;
  /** With the parameters that the program reads. */
  readonly context: EvaluationContext;
  /** The statement does nothing after this that could fail. */
  readonly isLast?: boolean;
  /** The keys are new, so the streams may be called at once. */
  readonly expectsNoRivals?: boolean;
}

/** Each stream carries out its operations in order. The events come in the order of the operations. */
export async function sendOperations(operations: readonly Operation[], sending: Sending): Promise<WriteEvent[]> {
  const { target, program, execution, context } = sending;
  const byStream = new Map<StreamId, number[]>();
  for (const [at, { row }] of operations.entries()) addTo(byStream, target.model.partitioner.streamOf(row), at);

  async function sendTo([stream, places]: [StreamId, number[]]): Promise<WriteEvent[]> {
    const events: WriteEvent[] = [];
    for (let start = 0, end = 0; start < places.length; start = end) {
      for (let bytes = 0; end < places.length && bytes < CALL_BYTES; end++) {
        const { row, after = [] } = operations[places[end]!]!;
        bytes += rowBytes(row) + rowBytes(after);
      }
      const args = encodeOperations(
        context,
        places.slice(start, end).map((at) => operations[at]!),
      );
      const sole = sending.isLast === true && !execution.hasCalled && end - start === operations.length;
      execution.hasCalled = true;
      const reply = await execution.data.write({ stream, program, args, tables: tablesOf(target), sole });
      for (const event of decodeEvents(reply, context.warnings)) {
        events.push({ ...event, operation: places[start + event.operation]! });
      }
    }
    return events;
  }
  const lists = await (sending.expectsNoRivals ? allAtOnce : oneByOne)(inLockOrder(byStream), sendTo);
  return lists.length === 1 ? lists[0]! : lists.flat().sort((a, b) => a.operation - b.operation);
}

export const withoutParameters = (context: EvaluationContext): EvaluationContext => ({ ...context, parameters: [] });

/**
 * Updates and deletes rows. A row that an update puts in another stream is deleted from the one and inserted into
 * the other. The events carry their rows if `reportRows` is set.
 */
export async function changeRows(
  target: Target,
  operations: readonly Operation[],
  options: Pick<WriteOptions, 'ignore' | 'reportRows'>,
  { execution, context }: Frame,
): Promise<WriteEvent[]> {
  const { model } = target;
  const program = plainProgram(model, { ...options, onDuplicate: 'refuse' });
  const send = (list: readonly Operation[]) =>
    sendOperations(list, { target, program, execution, context: withoutParameters(context) });
  const moves = ({ row, after }: Operation): boolean =>
    after !== undefined && model.partitioner.streamOf(after) !== model.partitioner.streamOf(row);
  if (!operations.some(moves)) return send(operations);
  if (options.ignore && operations.length > 1) {
    // A row that cannot move must stay where it is, so no other may have taken its place meanwhile.
    const events: WriteEvent[] = [];
    for (const operation of operations)
      events.push(...(await changeRows(target, [operation], options, { execution, context })));
    return events;
  }

  const events = await send(
    operations.map((each): Operation => (moves(each) ? { kind: 'delete', row: each.row } : each)),
  );
  const left = events.filter((event) => moves(operations[event.operation]!));
  const arrived = await send(left.map((event) => ({ kind: 'insert', row: operations[event.operation]!.after! })));
  if (arrived.length < left.length) {
    await send(left.map((event) => ({ kind: 'insert', row: event.before ?? operations[event.operation]!.row })));
    return [];
  }
  return events.map((event) => {
    const operation = operations[event.operation]!;
    return moves(operation) ? { ...event, effect: 'updated', after: operation.after } : event;
  });
}
