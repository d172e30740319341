import { compileGrouping, compileOrdering, Groups, type Group as Gathered } from '../../../../lib/sql/fragment';
import type { EvaluationContext, HashKey, Row, Value } from '../../../../lib/sql/values';
import { mapAggregate, slotsOf } from '../plan/expressions';
import type { Distinct, Group, Rollup } from '../plan/node';
import { expressionsOf } from '../plan/traverse';
import { Hold } from './execution';
import { chunksOf, type Layout, type Operator, type Site } from './operator';

const SET_ENTRY_BYTES = 48;

/** The first row of a group, which may have partial results after it, and then its aggregates. */
function finished({ row, accumulators }: Gathered, width: number, context: EvaluationContext): Value[] {
  const values = row.slice(0, width);
  for (const accumulator of accumulators) values.push(accumulator.result(context));
  return values;
}

export function compileGroup(node: Group, needed: Layout, site: Site): Operator {
  const { keys, results, merges } = node;
  const input = site.compile(node.input, needed, merges ? keys : expressionsOf(node));
  const width = input.layout.length;
  // Merging reads no argument, so the scan need not return their columns.
  const argumentLayout = merges && node.input.kind === 'scan' ? slotsOf(node.input.source.columns) : input.layout;
  const grouping = compileGrouping({
    keys: keys.map((key) => site.localize(key, input.layout)),
    aggregates: results.map(({ aggregate }) => mapAggregate(aggregate, (arg) => site.localize(arg, argumentLayout))),
  });
  return {
    layout: [...input.layout, ...results.map(({ column }) => column.index)],
    async *rows(frame) {
      const { execution, context } = frame;
      const groups = new Groups(grouping);
      const hold = new Hold(execution, 'GROUP BY');
      try {
        for await (const batch of input.rows(frame)) {
          for (const row of batch) {
            if (merges) groups.merge(row, context);
            else groups.add(row, context);
          }
          hold.set(groups.bytes);
        }
        const all = groups.all();
        if (all.length === 0 && keys.length === 0)
          all.push({ row: input.layout.map(() => null), accumulators: grouping.start() });
        for (const chunk of chunksOf(all)) yield chunk.map((group) => finished(group, width, context));
      } finally {
        hold.release();
      }
    },
  };
}

/** Gives the groups in the order of their keys, each sum after the rows that it sums. */
export function compileRollup(node: Rollup, needed: Layout, site: Site): Operator {
  const input = site.compile(node.input, needed, expressionsOf(node));
  const keys = node.keys.map(({ value }) => site.localize(value, input.layout));
  const aggregates = node.results.map(({ aggregate }) =>
    mapAggregate(aggregate, (arg) => site.localize(arg, input.layout)),
  );
  const levels = Array.from({ length: keys.length + 1 }, (_, level) => ({
    grouping: compileGrouping({ keys: keys.slice(0, level), aggregates }),
    ordering: compileOrdering(keys.slice(0, level).map((expr) => ({ expr, descending: false }))),
  }));
  const added = [...node.results, ...node.keys].map(({ column }) => column);
  return {
    layout: [...input.layout, ...slotsOf(added), node.level.index],
    async *rows(frame) {
      const { execution, context } = frame;
      const byLevel = levels.map(({ grouping }) => new Groups(grouping));
      const hold = new Hold(execution, 'WITH ROLLUP');
      try {
        for await (const batch of input.rows(frame)) {
          for (const groups of byLevel) for (const row of batch) groups.add(row, context);
          hold.set(byLevel.reduce((bytes, groups) => bytes + groups.bytes, 0));
        }
        const entries = byLevel.flatMap((groups, level) =>
          groups.all().map((group) => ({ group, level, key: levels[level]!.ordering.keyOf(group.row, context) })),
        );
        entries.sort((a, b) => levels[Math.min(a.level, b.level)]!.ordering.compare(a.key, b.key) || b.level - a.level);
        for (const chunk of chunksOf(entries)) {
          yield chunk.map(({ group, level, key }): Row => {
            return [...finished(group, input.layout.length, context), ...keys.map((_, at) => key[at] ?? null), level];
          });
        }
      } finally {
        hold.release();
      }
    },
  };
}

export const keyBytes = (key: HashKey): number => SET_ENTRY_BYTES + (typeof key === 'string' ? 2 * key.length : 0);

/** Tells the first row with each key from the later ones. */
export class SeenKeys {
  private readonly keys = new Set<HashKey>();

  constructor(private readonly hold: Hold) {}

  isNew(key: HashKey): boolean {
    if (this.keys.has(key)) return false;
    this.keys.add(key);
    this.hold.add(keyBytes(key));
    return true;
  }
}

export function compileDistinct(node: Distinct, needed: Layout, site: Site): Operator {
  const input = site.compile(node.input, needed, node.keys);
  const keyOf = site.hashKey(node.keys, input.layout);
  return {
    layout: input.layout,
    async *rows(frame) {
      const hold = new Hold(frame.execution, 'DISTINCT');
      const seen = new SeenKeys(hold);
      try {
        for await (const batch of input.rows(frame)) {
          const rows = batch.filter((row) => seen.isNew(keyOf(row, frame.context)));
          if (rows.length > 0) yield rows;
        }
      } finally {
        hold.release();
      }
    },
  };
}
