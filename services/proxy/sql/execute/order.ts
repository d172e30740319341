import { compileOrdering, Sorter } from '../../../../lib/sql/fragment';
import { keyExprs, mapKeys } from '../plan/expressions';
import type { Limit, Sort } from '../plan/node';
import { Hold } from './execution';
import { chunksOf, compileCount, compileReach, type Layout, type Operator, type Site } from './operator';

export function compileSort(node: Sort, needed: Layout, site: Site): Operator {
  const input = site.compile(node.input, needed, keyExprs(node.keys));
  const ordering = compileOrdering(mapKeys(node.keys, (key) => site.localize(key, input.layout)));
  const reach = compileReach(node.limit);
  return {
    layout: input.layout,
    async *rows(frame) {
      const { execution, context } = frame;
      const sorter = new Sorter(ordering, reach(context));
      const hold = new Hold(execution, 'a sort');
      try {
        for await (const batch of input.rows(frame)) {
          for (const row of batch) sorter.add(row, context);
          hold.set(sorter.bytes);
        }
        for (const entries of chunksOf(sorter.sorted())) yield entries.map((entry) => entry.row);
      } finally {
        hold.release();
      }
    },
  };
}

export function compileLimit({ input: node, limit, countsAll }: Limit, needed: Layout, site: Site): Operator {
  const input = site.compile(node, needed);
  const [offsetOf, reach] = [compileCount(limit.offset), compileReach(limit)];
  return {
    layout: input.layout,
    async *rows(frame) {
      const [start, end] = [offsetOf(frame.context), reach(frame.context)];
      if (start === end && !countsAll) return;
      let seen = 0;
      for await (const batch of input.rows(frame)) {
        const rows = batch.slice(Math.max(0, start - seen), Math.max(0, end - seen));
        seen += batch.length;
        if (rows.length > 0) yield rows;
        if (seen >= end && !countsAll) return;
      }
      if (countsAll) frame.execution.foundRows = seen;
    },
  };
}
