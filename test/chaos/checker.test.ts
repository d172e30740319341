import { check } from './checker';
import type { Read, Write } from './history';

const write = (counter: number, beganMs: number, more?: Partial<Write>): Write => ({
  ...{ counter, rows: 2, beganMs, endedMs: beganMs + 10, outcome: 'committed' },
  ...more,
});

/** `values` has a value for both rows of each counter, from counter 0 up; 0 leaves the counter out. */
const read = (level: Read['level'], beganMs: number, values: number[], more?: Partial<Read>): Read => ({
  ...{ level, beganMs, endedMs: beganMs + 5 },
  counters: new Map(values.flatMap((value, counter) => (value ? [[counter, [value, value]]] : []))),
  ...more,
});

const broken = (writes: Write[], reads: Read[], monotonic = true) =>
  check({ writes, reads }, { boundMs: 100, monotonic }).map(({ rule }) => rule);

test('passes stale reads within the bound, and either end of an unknown outcome', () => {
  const writes = [write(0, 0), write(0, 20, { outcome: 'unknown' }), write(1, 20, { outcome: 'unknown' })];
  expect(broken(writes, [read('WEAK', 100, []), read('WEAK', 200, [1]), read('STRONG', 300, [2, 0])])).toEqual([]);
});

test.each<[string, Write[], Read[]]>([
  ['a strong read sees every acknowledged commit', [write(0, 0)], [read('STRONG', 11, [])]],
  ['a weak read keeps the bound', [write(0, 0)], [read('WEAK', 111, [])]],
  ['only commits are seen', [write(0, 0, { outcome: 'rolled-back' })], [read('STRONG', 20, [1])]],
  ['only commits are seen', [write(0, 0), write(0, 50)], [read('STRONG', 20, [2])]],
  ['a transaction is all or nothing', [write(0, 0, { rows: 3 })], [read('STRONG', 20, [1])]],
  [
    'a transaction is all or nothing',
    [write(0, 0), write(0, 20)],
    [read('STRONG', 40, [], { counters: new Map([[0, [2, 1]]]) })],
  ],
  ['a snapshot is a prefix of the commit order', [write(0, 0), write(1, 20)], [read('WEAK', 40, [0, 1])]],
  [
    'all reads agree on one commit order',
    [write(0, 0), write(1, 0)],
    [read('WEAK', 20, [1]), read('WEAK', 20, [0, 1])],
  ],
  ['reads never go back in time', [write(0, 0)], [read('WEAK', 20, [1]), read('WEAK', 30, [])]],
  [
    'a snapshot holds exactly the commits up to its version',
    [write(0, 0, { version: 7 })],
    [read('WEAK', 20, [], { snapshot: 7 })],
  ],
  [
    'a snapshot holds exactly the commits up to its version',
    [write(0, 0, { version: 7 })],
    [read('WEAK', 20, [1], { snapshot: 6 })],
  ],
])('catches a breach of: %s', (rule, writes, reads) => {
  expect(broken(writes, reads)).toEqual([rule]);
});

test('lets weak reads go back in time when they are not promised to be monotonic', () => {
  expect(broken([write(0, 0)], [read('WEAK', 20, [1]), read('WEAK', 30, [])], false)).toEqual([]);
});
