import type { WriteEvent } from '../../../../lib/sql/fragment';
import type { Row } from '../../../../lib/sql/values';
import type { Target } from '../plan/statement';
import type { Frame } from './execution';
import { enforceForeignKeys } from './foreign-keys';
import { applyChanges } from './row-changes';
import { plainProgram, sendOperations, withoutParameters } from './table-writes';

/** Whether deleting a row may make a foreign key look at other rows of the same table. */
export function isOwnDescendant(target: Target): boolean {
  const reached = new Set([target]);
  for (const { children } of reached) {
    for (const { other } of children) {
      if (other?.target === target) return true;
      if (other) reached.add(other.target);
    }
  }
  return false;
}

/** A server leaves a row alone that is replaced by an equal one. To its children it was deleted all the same. */
export const asDeleteAndInsert = (events: readonly WriteEvent[]): WriteEvent[] =>
  events.flatMap((event): WriteEvent[] =>
    event.effect === 'unchanged'
      ? [
          { ...event, effect: 'deleted', after: undefined },
          { ...event, effect: 'inserted', before: undefined },
        ]
      : [event],
  );

/** Finishes each delete, with its cascades, before the next insert, so that no new row is taken for an old one's child. */
export async function replaceRowByRow(target: Target, rows: readonly Row[], frame: Frame): Promise<WriteEvent[]> {
  const program = plainProgram(target.model, { ignore: false, reportRows: true, onDuplicate: 'report' });
  const sending = { target, program, execution: frame.execution, context: withoutParameters(frame.context) };
  const events: WriteEvent[] = [];
  for (const [operation, row] of rows.entries()) {
    const insert = async () => (await sendOperations([{ kind: 'insert', row }], sending))[0]!;
    let event = await insert();
    for (; event.before; event = await insert()) {
      await applyChanges(target, [{ kind: 'delete', row: event.before }], false, frame);
      events.push({ ...event, operation, effect: 'deleted' });
    }
    await enforceForeignKeys(target, [event], frame);
    events.push({ ...event, operation });
  }
  return events;
}
