import { Readable } from 'node:stream';
import type { BackupRecord } from '../../lib/gen/tidemark/v1/backup';
import { decodeBackup, encodeBackup } from './file-format';

const RECORDS: BackupRecord[] = [
  { content: { $case: 'header', value: { format: 1, tenant: 'acme', snapshot: 7, tableCount: 0 } } },
  { content: { $case: 'entry', value: { key: 'a', value: '1' } } },
  { content: { $case: 'entry', value: { key: 'b', value: '2' } } },
  { content: { $case: 'end', value: { rowCount: 0 } } },
];

let parts: Buffer[];
let file: Buffer;
beforeAll(async () => {
  parts = await Readable.from(encodeBackup(Readable.from(RECORDS))).toArray();
  file = Buffer.concat(parts);
});

const read = (chunks: Buffer[]) => Readable.from(decodeBackup(Readable.from(chunks), 'x.backup')).toArray();

test('reads what it wrote, however the bytes arrive', async () => {
  expect(await read([file])).toEqual(RECORDS);
  expect(await read([...file].map((byte) => Buffer.of(byte)))).toEqual(RECORDS);
});

test('a file cut off at any byte is called that', async () => {
  for (let length = 0; length < file.length; length++) {
    await expect(read([file.subarray(0, length)])).rejects.toThrow(
      `x.backup is cut off: it stops after ${length} bytes`,
    );
  }
});

test('a change to any byte is found', async () => {
  for (let at = 0; at < file.length; at++) {
    const changed = Buffer.from(file.map((byte, index) => (index === at ? byte ^ 4 : byte)));
    const verdict = at < 16 ? 'is not a Tidemark backup' : at < 20 ? 'has format' : 'is damaged';
    await expect(read([changed])).rejects.toThrow(`x.backup ${verdict}`);
  }
});

test.each([
  ['dropped', [0, 1, 2, 4]],
  ['repeated', [0, 1, 2, 2, 3, 4]],
  ['moved', [0, 1, 3, 2, 4]],
  ['added after the end', [0, 1, 2, 3, 4, 4]],
])('a frame that was %s is found', async (_, order) => {
  await expect(read(order.flatMap((at) => parts[at] ?? []))).rejects.toThrow('x.backup is damaged');
});
