import { compileRules, rebased, type Operation } from '../../../../lib/sql/fragment';
import type { ModifyPlan, Target } from '../plan/statement';
import type { Frame } from './execution';
import { changeRows } from './table-writes';

type Rebase = (updates: readonly Operation[], frame: Frame) => Promise<Operation[]>;

/**
 * For a table that an UPDATE changes under two aliases. A server merges both changes of a row, but only the proxy
 * can work out the generated columns and the CHECKs of the result. Undefined where there is no need.
 */
export function compileRebase({ tables, ignore }: ModifyPlan, target: Target): Rebase | undefined {
  const { stored, rules, definition } = target.model;
  const aliases = tables.filter((table) => table.assignments && table.target.model.definition.id === definition.id);
  if (aliases.length < 2 || rules.generated.length + rules.checks.length === 0) return undefined;
  const complete = compileRules(stored, rules, ignore);
  return async (updates, frame) => {
    // An update with no new row reports the row as the statement has left it so far.
    const reads = updates.map(({ row }): Operation => ({ kind: 'update', row }));
    const found = await changeRows(target, reads, { ignore: false, reportRows: true }, frame);
    return found.map(({ operation, before }): Operation => {
      const { row: read, after } = updates[operation]!;
      const row = before!;
      const merged = after && rebased(read, after, row);
      return {
        kind: 'update',
        row,
        after: merged && complete(merged, frame.context, operation + 1) ? merged : undefined,
      };
    });
  };
}
