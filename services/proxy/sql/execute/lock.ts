import type { StreamId } from '../../../../lib/base/ids';
import type { Key } from '../../../../lib/base/key';
import { decodeValues, encodeValues } from '../../../../lib/sql/encoding';
import { fragmentText } from '../../../../lib/sql/fragment';
import type { Row } from '../../../../lib/sql/values';
import type { Lock } from '../plan/node';
import { addressPositions } from '../plan/table-model';
import type { Execution } from './execution';
import { inLockOrder, oneByOne } from './lock-order';
import { addTo, compileReach, type Layout, type Operator, type Site } from './operator';
import { sparseRow } from './routing';
import { tablesOf } from './scan';

/** Locks the stored rows behind rows that have been read. One that has changed since makes the statement run again. */
export function compileLock({ input: node, sources, lock, limit }: Lock, needed: Layout, site: Site): Operator {
  const addresses = sources.map((source) =>
    addressPositions(source.model).map((position) => source.columns[position]!),
  );
  const input = site.compile(node, needed, addresses.flat());
  const program = { text: fragmentText({ kind: 'lock', lock }) };
  const reach = compileReach(limit);

  const lockers = sources.map((source, at) => {
    const { codec, partitioner } = source.model;
    const positions = addressPositions(source.model);
    const places = addresses[at]!.map((column) => input.layout.indexOf(column.index));
    /** Returns the rows that were not skipped. */
    return async (rows: readonly Row[], execution: Execution): Promise<readonly Row[]> => {
      const byStream = new Map<StreamId, Key[]>();
      const keys = rows.map((row) => {
        const address = sparseRow(
          positions,
          places.map((place) => row[place] ?? null),
        );
        // An outer join found no row of this table.
        if (address[positions[0]!] === null) return undefined;
        const key = codec.keyOf(address);
        addTo(byStream, partitioner.streamOf(address), key);
        return key;
      });
      const replies = await oneByOne(inLockOrder(byStream), ([stream, list]) =>
        execution.data.write({ stream, program, args: encodeValues(list), tables: tablesOf(source) }),
      );
      const skipped = new Set<unknown>(replies.flatMap((reply) => decodeValues(reply)));
      return rows.filter((_, row) => !skipped.has(keys[row]));
    };
  });

  return {
    layout: input.layout,
    async *rows(frame) {
      let wanted = reach(frame.context);
      for await (const batch of input.rows(frame)) {
        for (let at = 0; at < batch.length && wanted > 0;) {
          let rows: readonly Row[] = batch.slice(at, at + wanted);
          at += rows.length;
          for (const lockIn of lockers) rows = await lockIn(rows, frame.execution);
          wanted -= rows.length;
          if (rows.length > 0) yield rows;
        }
        if (wanted <= 0) return;
      }
    },
  };
}
