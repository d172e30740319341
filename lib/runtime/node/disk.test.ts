import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { bytesIn } from '../../base/bytes';
import { keyAfter, keyIn } from '../../base/key';
import { MAX_STORE_KEY_BYTES, type Store, type StoreEntry } from '../disk';
import { type NodeDisk, openDisk } from './disk';

let path: string;
let disk: NodeDisk;
let store: Store;

beforeEach(async () => {
  path = await mkdtemp(join(tmpdir(), 'tidemark-disk-'));
  disk = await openDisk(path);
  store = await disk.openStore();
});

afterEach(async () => {
  await store.close();
  await disk.release();
  await rm(path, { recursive: true });
});

const text = (bytes: Uint8Array | undefined) => bytes && Buffer.from(bytes).toString();
const keys = (entries: Iterable<StoreEntry>) => [...entries].map(({ key }) => keyIn(key));

test('files are replaced, appended to, cut and removed, and only they are listed', async () => {
  await disk.replace('a', Buffer.from('one'));
  const file = await disk.openForAppend('a');
  await file.appendDurably([Buffer.from(' two'), Buffer.from(' three')]);
  await file.close();
  await disk.truncate('a', 9);
  expect(text(await disk.read('a'))).toBe('one two t');
  expect(await disk.list()).toEqual(['a']);
  await disk.remove('a');
  expect(await disk.read('a')).toBeUndefined();
});

test('a directory has one holder at a time, however long its path', async () => {
  const long = join(path, 'x'.repeat(150));
  const first = await openDisk(long);
  await expect(openDisk(long)).rejects.toThrow(`${long} is in use by another Tidemark process (pid ${process.pid})`);
  await first.release();
  await (await openDisk(long)).release();
});

test('a file is refused as a data directory, by name', async () => {
  await writeFile(join(path, 'file'), '');
  await expect(openDisk(join(path, 'file'))).rejects.toThrow(`Cannot use ${path}/file as a data directory`);
});

test('values of any size survive later reads and a reopening', async () => {
  const values = [0, 1, 100, 5000, 70_000, 3_000_000].map((size) => 'v'.repeat(size));
  await store.write(values.map((value, at) => [`k${at}`, new TextEncoder().encode(value)]));
  await store.close();
  store = await disk.openStore();
  expect(values.map((_, at) => store.get(`k${at}`)).map(text)).toEqual(values);
  expect([...store.scan({ start: '', end: 'l' })].map(({ value }) => text(bytesIn(value)))).toEqual(values);
});

test('the entries of a long scan stay whole until they are looked at', async () => {
  const entries = Array.from({ length: 2000 }, (_, at) => [
    `${1000 + at}${'k'.repeat((at * 37) % 300)}`,
    `${at}`.repeat((at * 13) % 150),
  ]);
  await store.write(entries.map(([key, value]) => [key, Buffer.from(value)]));
  const scanned = [...store.scan({ start: '', end: 'z' })];
  expect(scanned.map(({ key, value }) => [keyIn(key), text(bytesIn(value))])).toEqual(entries);
});

test('a view keeps its moment while the store moves on', async () => {
  await store.write([['a', Buffer.from('old')]]);
  const view = store.openView();
  await store.write([
    ['a', undefined],
    ['b', Buffer.from('new')],
  ]);
  expect([text(view.get('a')), text(store.get('a'))]).toEqual(['old', undefined]);
  expect([keys(view.scan({ start: '', end: 'z' })), keys(store.scan({ start: '', end: 'z' }))]).toEqual([['a'], ['b']]);
  view.close();
});

test('scans follow byte order in both directions, for any bounds', async () => {
  const bound = fc.string({ unit: fc.constantFrom('\0', '\x01', 'a', '\x80', '\xff'), maxLength: 3 });
  const longest = 'a'.repeat(MAX_STORE_KEY_BYTES);
  const stored = [...new Set([...fc.sample(bound, { numRuns: 80, seed: 1 }), longest])].filter(Boolean).sort();
  await store.write(stored.map((key) => [key, Buffer.from('v')]));
  const anyBound = fc.oneof(bound, fc.constantFrom(longest, keyAfter(longest)));
  fc.assert(
    fc.property(anyBound, anyBound, (start, end) => {
      const expected = stored.filter((key) => key >= start && key < end);
      expect(keys(store.scan({ start, end }))).toEqual(expected);
      expect(keys(store.scan({ start, end }, true))).toEqual(expected.toReversed());
    }),
    { seed: 2, numRuns: 500 },
  );
});
