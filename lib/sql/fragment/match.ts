import { spanOf } from '../../base/bytes';
import { prefixRange, type Key, type KeyRange } from '../../base/key';
import { MAX_KEY_BYTES, type Fragment, type RowStore } from '../../rows/row-store';
import { decodeValues, encodeRows } from '../encoding';
import type { Row } from '../values';
import type { MatchSpec } from './spec';
import { TableCodec } from './table-codec';

/** Takes key prefixes, and returns the rows under them. */
export function compileMatch({ table, space, parts, witness }: MatchSpec): Fragment {
  const codec = new TableCodec(table);
  const secondary = codec.secondary(space);
  const index = secondary ?? codec.primary;
  const isPrimaryKey = !secondary && parts === index.positions.length;
  const options = { shared: witness, acceptNewer: true };

  /** The row may have changed between the scan and the lock, so it is tested again. */
  async function lockIfMatching(store: RowStore, key: Key, prefix: Key): Promise<Row | undefined> {
    const value = await store.lock(key, options);
    const row = value && codec.decode(spanOf(value));
    return row && index.ofRow(row, parts) === prefix ? row : undefined;
  }

  async function* keysUnder(store: RowStore, prefix: Key): AsyncGenerator<Key> {
    for (let range: KeyRange | undefined = prefixRange(prefix); range;) {
      const page = await store.scan(range, witness ? 4 : 1024);
      for (const row of page.rows) yield secondary ? codec.keyOf(secondary.decode(row)) : row.key;
      range = page.rest;
    }
  }

  return {
    async run(store, args) {
      const rows: Row[] = [];
      for (const prefix of decodeValues(args) as Key[]) {
        if (prefix.length > MAX_KEY_BYTES) continue;
        for await (const key of isPrimaryKey ? [prefix] : keysUnder(store, prefix)) {
          const row = await lockIfMatching(store, key, prefix);
          if (row) rows.push(row);
          if (row && witness) break;
        }
      }
      return encodeRows(rows);
    },
  };
}
