import { prefixRange } from '../../../../lib/base/key';
import { fragmentText, remainingRanges } from '../../../../lib/sql/fragment';
import type { Row } from '../../../../lib/sql/values';
import type { SchemaChange } from '../../ports/catalog-store';
import type { DataAccess, Program } from '../../ports/data-access';
import type { TableModel } from '../plan/table-model';
import type { Frame } from './execution';
import { fetchPages, firstPage } from './scan-calls';

/** Gives every column, the hidden one too. */
export function wholeRowScan({ stored }: Pick<TableModel, 'stored'>): Program {
  const output = [...stored.columns.keys()];
  const selection = { table: stored, space: stored.primary.space, reverse: false, reads: output };
  return { text: fragmentText({ kind: 'scan', selection, output }) };
}

/** Reads a locked table a page at a time, each in a step of its own. A step may be run more than once. */
export async function forEachPage<T>(
  change: SchemaChange,
  { stored, streams, codec }: TableModel,
  frameFor: (data: DataAccess) => Frame,
  work: (rows: readonly Row[], frame: Frame) => Promise<T>,
): Promise<T[]> {
  const scan = { program: wholeRowScan({ stored }), tables: [], locks: false };
  const results: T[] = [];
  for (const stream of streams) {
    for (let ranges = [prefixRange(codec.primary.prefix)]; ranges.length > 0;) {
      const { page, result } = await change.step(async (data) => {
        const frame = frameFor(data);
        const request = { stream, asOf: undefined, context: frame.context, ranges, limit: Infinity };
        const page = await fetchPages(scan, [request], frame.execution, firstPage);
        return { page, result: await work(page.rows, frame) };
      });
      results.push(result);
      ranges = remainingRanges(ranges, page);
    }
  }
  return results;
}
