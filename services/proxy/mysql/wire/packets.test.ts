import fc from 'fast-check';
import { FULL_PACKET_BYTES } from './constants';
import { PacketFramer } from './packet-framer';
import { PacketWriter } from './packet-writer';
import { PayloadReader } from './payload-reader';

function framed(...payloads: Uint8Array[]): Buffer {
  const writer = new PacketWriter();
  for (const payload of payloads) {
    writer.sequence = 0;
    writer.begin().bytes(payload).end();
  }
  return writer.take();
}

test('payloads come out as they went in, however the bytes are cut', () => {
  const payloads = fc.array(fc.uint8Array({ maxLength: 9000, size: 'max' }), { maxLength: 5 });
  fc.assert(
    fc.property(payloads, fc.integer({ min: 1, max: 5000 }), (sent, chunkBytes) => {
      const bytes = framed(...sent);
      const framer = new PacketFramer(10_000);
      const received: string[] = [];
      for (let at = 0; at < bytes.length; at += chunkBytes) {
        framer.push(bytes.subarray(at, at + chunkBytes));
        for (let frame = framer.next(0); frame?.kind === 'payload'; frame = framer.next(0)) {
          received.push(frame.payload.toString('hex'));
        }
      }
      expect(received).toEqual(sent.map((payload) => Buffer.from(payload).toString('hex')));
    }),
    { seed: 1, numRuns: 50 },
  );
});

test.each([
  [FULL_PACKET_BYTES - 1, 0],
  [FULL_PACKET_BYTES, 1],
  [2 * FULL_PACKET_BYTES + 1, 2],
])('a payload of %d bytes ends in packet %d', (length, sequence) => {
  const payload = Buffer.alloc(length, 'abcdefg');
  const framer = new PacketFramer(length);
  framer.push(framed(payload));
  const frame = framer.next(0);
  expect(frame?.sequence).toBe(sequence);
  expect(frame?.kind === 'payload' && frame.payload.equals(payload)).toBe(true);
  expect(framer.unreadBytes).toBe(0);
});

test('a payload above the limit is passed over, and the next one is read', () => {
  const framer = new PacketFramer(3);
  framer.push(framed(Buffer.from('long'), Buffer.from('ok')));
  expect(framer.next(0)?.kind).toBe('too-large');
  expect(framer.next(0)).toMatchObject({ payload: Buffer.from('ok') });
});

test('bytes that were taken stay as they are while more is written', () => {
  const writer = new PacketWriter();
  writer.begin().byteString('first').end();
  const taken = writer.take();
  for (let count = 0; count < 5000; count++) writer.begin().byteString('later').end();
  expect(taken.subarray(4).toString()).toBe('first');
});

test.each([0, 250, 251, 65_535, 65_536])('a string of %d bytes keeps its length', (length) => {
  const writer = new PacketWriter();
  writer.begin().lengthEncodedBytes('x'.repeat(length)).end();
  const reader = new PayloadReader(writer.take().subarray(4));
  expect(reader.lengthEncodedBytes()).toHaveLength(length);
  expect(() => reader.uint8()).toThrow('Malformed');
});

test('replies arrive whole, whatever share of each the kernel takes at once', () => {
  const reply = fc.record({
    payload: fc.uint8Array({ maxLength: 20_000, size: 'max' }),
    room: fc.nat(30_000),
    drains: fc.boolean(),
  });
  fc.assert(
    fc.property(fc.array(reply, { maxLength: 8 }), (replies) => {
      const writer = new PacketWriter();
      const [sent, queued] = [[], []];
      for (const { payload, room, drains } of replies) {
        writer.sequence = 0;
        writer.begin().bytes(payload).end();
        const copy = (bytes, start, length) => {
          const taken = queued.length > 0 ? 0 : Math.min(room, length);
          sent.push(Buffer.from(bytes.subarray(start, start + taken)));
          return taken;
        };
        if (!writer.lend(copy)) queued.push(writer.take());
        if (drains) sent.push(Buffer.concat(queued.splice(0)));
      }
      return Buffer.concat([...sent, ...queued]).equals(framed(...replies.map(({ payload }) => payload)));
    }),
  );
});
