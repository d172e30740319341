import { defined } from '../../base/assert';
import type { Fragment, RowStore } from '../../rows/row-store';
import type { EvaluationContext, Row } from '../values';
import { decodeScanRequests, encodeModifyCounts } from './messages';
import { changedPositions, compileUpdate, refuse } from './row-rules';
import { RowWalker } from './row-walker';
import type { ModifySpec } from './spec';
import { positionsOf } from './table-codec';
import { TableWriter } from './table-writer';

const EXCLUSIVE = { shared: false, skipLocked: false };

export function compileModify({ selection, update, ignore }: ModifySpec): Fragment {
  const { table } = selection;
  const changed = new Set(update ? changedPositions(update) : []);
  const [movesRows = false, ...others] = [table.primary, ...table.indexes.filter((index) => index.unique)].map(
    (index) => positionsOf(index).some((position) => changed.has(position)),
  );
  const mayClash = movesRows || others.includes(true);
  const walker = new RowWalker(selection, EXCLUSIVE, movesRows);
  const writer = new TableWriter(walker.codec);
  const updater = update && compileUpdate(table, update, ignore);

  /** Returns whether the row changed. */
  async function modify(store: RowStore, row: Row, context: EvaluationContext, rowNumber: number): Promise<boolean> {
    if (!updater) {
      await writer.delete(store, row);
      return true;
    }
    const after = updater(row, context, rowNumber);
    if (!after) return false;
    const duplicate = mayClash ? await writer.findDuplicate(store, after, row) : undefined;
    if (duplicate) refuse(writer.duplicateError(duplicate, after, context), ignore, context);
    else await writer.update(store, row, after);
    return !duplicate;
  }

  return {
    async run(store, args) {
      const { context, ranges, limit } = defined(decodeScanRequests(args)[0], 'the request');
      const counts = { matched: 0, changed: 0 };
      const visitor = {
        budget: Infinity,
        wanted: limit,
        async visit(row: Row) {
          visitor.wanted--;
          if (await modify(store, row, context, ++counts.matched)) counts.changed++;
        },
      };
      await walker.walk(store, ranges, context, visitor);
      return encodeModifyCounts(counts, context.warnings);
    },
  };
}
