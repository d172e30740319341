import fc from 'fast-check';
import { anyValue, SEEDED } from '../../../test/support/sql-values';
import { spanOf } from '../../base/bytes';
import { Decimal } from '../values';
import { decodeRows, decodeValues, encodeRows, encodeValues, rowCopier, rowDecoder, rowEncoder, ValueWriter } from '.';

test('rows travel unchanged', () => {
  fc.assert(
    fc.property(fc.array(fc.array(anyValue)), (rows) => {
      expect(decodeRows(new Uint8Array(encodeRows(rows)))).toEqual(rows);
    }),
    SEEDED,
  );
});

test('a stored row is read, or passed on, under any later set of columns', () => {
  const id = fc.oneof(fc.nat(12), fc.nat(70_000));
  const stored = fc.uniqueArray(fc.tuple(id, anyValue), { selector: ([column]) => column });
  const wanted = fc.array(fc.option(fc.record({ id, absent: anyValue }), { nil: undefined }));
  fc.assert(
    fc.property(stored, wanted, (columns, slots) => {
      const bytes = rowEncoder(columns.map(([column]) => column))(columns.map(([, value]) => value));
      const row = { bytes: Buffer.from([9, ...bytes, 9]), start: 1, end: 1 + bytes.length };
      const values = new Map(columns);
      const expected = slots.map((slot) => (!slot ? null : values.has(slot.id) ? values.get(slot.id) : slot.absent));
      expect(rowDecoder(slots)(row)).toEqual(expected);

      const writer = new ValueWriter();
      rowCopier(slots.filter(Boolean))(row, writer);
      expect(decodeValues(writer.take())).toEqual(expected.filter((_, at) => slots[at]));
    }),
    SEEDED,
  );
});

test('the stored form of a row never changes', () => {
  const row = [null, 7, -300, 0.5, 2n ** 60n, Decimal.parse('1.25'), 'é', '€'];
  const hex = [
    '01',
    '0100',
    '0227',
    '0302ac02',
    '0403000000000000e03f',
    `050413${Buffer.from(`${2n ** 60n}`).toString('hex')}`,
    '0605029d',
    '070601e9',
    '080703e282ac',
  ];
  expect(Buffer.from(rowEncoder([1, 2, 3, 4, 5, 6, 7, 8])(row)).toString('hex')).toBe(hex.join(''));
});

test('a row of a newer format, and values cut short, are refused', () => {
  expect(() => rowDecoder([{ id: 1 }])(spanOf(Uint8Array.of(2, 1, 0)))).toThrow('row format 2');
  const bytes = encodeValues(['some text', 1.5, 1000]);
  for (let length = 0; length < bytes.length; length++)
    expect(() => decodeValues(bytes.subarray(0, length))).toThrow('too soon');
});

test.each([0, 1, 127, 128, 16_383, 16_384, 70_000])('a count of %i rows may be written after them', (count) => {
  const rows = Array.from({ length: count }, (_, at) => [at]);
  const writer = new ValueWriter();
  const place = writer.leaveCount();
  for (const row of rows) writer.values(row);
  writer.fillCount(place, count);
  expect(decodeRows(writer.take())).toEqual(rows);
});
