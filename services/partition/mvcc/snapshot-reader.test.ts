import fc from 'fast-check';
import { bytesIn } from '../../../lib/base/bytes';
import { Deadline } from '../../../lib/cluster/deadline';
import { emptyTree, SimStore } from '../../../test/sim/world/store';
import { VersionStore } from '../storage/version-store';
import { MemStore } from './mem-store';
import { Pace, Workload } from './pace';
import { SnapshotReader } from './snapshot-reader';
import { Transaction } from './transaction';
import { TransactionTable } from './transaction-table';

const clock = { monotonicMs: () => 0, after: () => ({ cancel() {} }), soon: setImmediate };
const text = (bytes) => bytes && Buffer.from(bytes).toString();

function replica() {
  const store = new SimStore(emptyTree(), async ({ show }) => show());
  const sources = { memStore: new MemStore(clock), versions: new VersionStore(store, 'x') };
  const table = new TransactionTable(0);
  const write = (key, value) => {
    const transaction = new Transaction(`${key}=${value}`);
    sources.memStore.write(transaction, 1, key, value && Buffer.from(value));
    return transaction;
  };
  return {
    table,
    write,
    commit: (key, value, version) => table.commit(write(key, value), version),
    flush: (key, value, version) =>
      store.write(sources.versions.additions([{ key, value: value && Buffer.from(value), version }])),
    collect: (horizon) => store.write(sources.versions.garbage(horizon, 1000)),
    storedKeys: () => [...store.scan({ start: 'x', end: 'y' })].length,
    at: (snapshot) =>
      new SnapshotReader(
        sources,
        { snapshot, statement: 0 },
        new Pace(new Workload(clock), new Deadline(clock, 1)),
        () => undefined,
      ),
  };
}

describe("OceanBase's three reads", () => {
  test('r1 at 90 reads version 80, and passes over the commit at 100', async () => {
    const { flush, commit, at } = replica();
    await flush('row', 'eighty', 80);
    commit('row', 'hundred', 100);
    expect(text(await at(90).get('row'))).toBe('eighty');
  });

  test('r2 at 130 skips a RUNNING transaction, and one prepared above 130', async () => {
    const { table, write, commit, at } = replica();
    commit('row', 'hundred', 100);
    const transaction = write('row', 'running');
    expect(text(await at(130).get('row'))).toBe('hundred');
    table.prepareLogged(transaction, 131);
    expect(text(await at(130).get('row'))).toBe('hundred');
  });

  test.each([
    [135, 'new'],
    [150, 'old'],
    ['abort', 'old'],
  ])('r3 at 140 waits for a transaction prepared at 130 whose outcome is %s', async (outcome, expected) => {
    const { table, write, commit, at } = replica();
    commit('row', 'old', 100);
    const transaction = write('row', 'new');
    table.prepareLogged(transaction, 130);
    const reading = at(140).get('row');
    expect(await Promise.race([reading, new Promise((resolve) => setImmediate(resolve, 'waiting'))])).toBe('waiting');
    if (outcome === 'abort') table.abort(transaction);
    else table.commit(transaction, outcome);
    expect(text(await reading)).toBe(expected);
  });
});

test('paged scans agree with a model, across memory, disk and collection', async () => {
  const changes = fc.array(fc.tuple(fc.constantFrom(...'abcdefgh'), fc.boolean()), { maxLength: 40 });
  const property = fc.asyncProperty(
    changes,
    fc.nat(40),
    fc.nat(40),
    fc.nat(40),
    fc.nat(3),
    fc.boolean(),
    async (history, flushed, horizon, above, limit, reverse) => {
      const { flush, commit, collect, at } = replica();
      const snapshot = horizon + above;
      const model = new Map();
      for (const [index, [key, present]] of history.entries()) {
        const [version, value] = [index + 1, present ? `v${index}` : undefined];
        await (index < flushed ? flush : commit)(key, value, version);
        if (version <= snapshot) model.set(key, value);
      }
      await collect(horizon);

      const rows = [];
      for (let rest = { start: 'b', end: 'h' }; rest;) {
        const page = await at(snapshot).scan(rest, limit + 1, reverse);
        rows.push(...page.rows.map((row) => [row.key, text(bytesIn(row))]));
        rest = page.rest;
      }
      const expected = [...model].filter(([key, value]) => value && key >= 'b' && key < 'h').sort();
      expect(rows).toEqual(reverse ? expected.reverse() : expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

test('collection leaves nothing of a deleted row', async () => {
  const { flush, collect, storedKeys } = replica();
  await flush('row', 'first', 10);
  await flush('row', 'second', 20);
  await flush('row', undefined, 30);
  await collect(29);
  expect(storedKeys()).toBe(2);
  await collect(30);
  expect(storedKeys()).toBe(0);
});
