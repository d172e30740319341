import { errorKind, SqlError } from '../../../../lib/base/sql-error';
import type { HashKey, Row } from '../../../../lib/sql/values';
import { slotsOf } from '../plan/expressions';
import type { Branch, Compare, Materialize, Recursive, Union } from '../plan/node';
import { Hold } from './execution';
import { keyBytes, SeenKeys } from './group';
import { bytesOf, compileValues, type Layout, type Operator, type Site } from './operator';
import { remembered } from './subquery';

const RECURSION_TOO_DEEP = errorKind(3636);

const compileBranch = ({ node, values }: Branch, layout: Layout, site: Site): Operator =>
  compileValues(node, values, layout, site);

export function compileUnion({ branches, columns }: Union, needed: Layout, site: Site): Operator {
  const positions = needed.map((slot) => slotsOf(columns).indexOf(slot));
  const inputs = branches.map(({ node, values }) =>
    compileBranch({ node, values: positions.map((at) => values[at]!) }, needed, site),
  );
  return {
    layout: needed,
    async *rows(frame) {
      for (const input of inputs) yield* input.rows(frame);
    },
  };
}

export function compileCompare({ kind, all, branches, columns }: Compare, site: Site): Operator {
  const layout = slotsOf(columns);
  const [left, right] = [compileBranch(branches[0]!, layout, site), compileBranch(branches[1]!, layout, site)];
  const keyOf = site.hashKey(columns, layout);
  return {
    layout,
    async *rows(frame) {
      const hold = new Hold(frame.execution, kind.toUpperCase());
      const counts = new Map<HashKey, number>();
      const seen = new SeenKeys(hold);
      const passes = (row: Row): boolean => {
        const key = keyOf(row, frame.context);
        const count = counts.get(key) ?? 0;
        if (all && count > 0) counts.set(key, count - 1);
        return count > 0 === (kind === 'intersect') && (all || seen.isNew(key));
      };
      try {
        for await (const batch of right.rows(frame)) {
          for (const row of batch) {
            const key = keyOf(row, frame.context);
            if (!counts.has(key)) hold.add(keyBytes(key));
            counts.set(key, (counts.get(key) ?? 0) + 1);
          }
        }
        for await (const batch of left.rows(frame)) {
          const rows = batch.filter(passes);
          if (rows.length > 0) yield rows;
        }
      } finally {
        hold.release();
      }
    },
  };
}

export function compileRecursive({ branches, columns, round, distinct }: Recursive, site: Site): Operator {
  const layout = slotsOf(columns);
  const anchor = compileBranch(branches[0]!, layout, site);
  const step = compileBranch(branches[1]!, layout, site.with({ repeated: true }));
  const keyOf = site.hashKey(columns, layout);
  return {
    layout,
    async *rows(frame) {
      const { execution, context } = frame;
      const maxDepth = Number(execution.session.systemVariable('cte_max_recursion_depth', undefined).value);
      const [keys, working] = [new Hold(execution, 'a recursive query'), new Hold(execution, 'a recursive query')];
      const seen = new SeenKeys(keys);
      try {
        let batches = anchor.rows(frame);
        for (let depth = 1; ; depth++) {
          const found: Row[] = [];
          for await (const batch of batches) {
            const rows = distinct ? batch.filter((row) => seen.isNew(keyOf(row, context))) : batch;
            working.add(bytesOf(rows));
            found.push(...rows);
            if (rows.length > 0) yield rows;
          }
          if (found.length === 0) return;
          if (depth > maxDepth) {
            const advice = 'Try increasing @@cte_max_recursion_depth to a larger value.';
            throw new SqlError(RECURSION_TOO_DEEP, `Recursive query aborted after ${depth} iterations. ${advice}`);
          }
          working.set(bytesOf(found));
          await execution.data.pause();
          batches = step.rows({ ...frame, rounds: new Map(frame.rounds).set(round, found) });
        }
      } finally {
        keys.release();
        working.release();
      }
    },
  };
}

export function compileMaterialize({ branches, columns, identity }: Materialize, site: Site): Operator {
  return remembered(compileBranch(branches[0]!, slotsOf(columns), site.with({ repeated: false })), identity);
}
