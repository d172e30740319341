import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Frame } from '../gen/tidemark/internal/v1/link';
import { LogEntry } from '../gen/tidemark/internal/v1/log';
import { RaftMessage, RaftSignal } from '../gen/tidemark/internal/v1/raft';
import { decode, encode } from '.';
import { SlabWriter } from './writer';

const number = fc.oneof(fc.maxSafeNat(), fc.nat(), fc.constantFrom(2 ** 28 - 1, 2 ** 28, 2 ** 32));
const text = fc.oneof(fc.string({ maxLength: 200, size: 'max' }), fc.string({ unit: 'grapheme' }));
const bytes = fc.oneof(fc.nat(300), fc.nat(50_000)).map((length) => Buffer.alloc(length, `${length}`));
const entry = fc.record({
  index: number,
  term: number,
  timestamp: number,
  command: bytes,
  membership: fc.option(fc.record({ voters: fc.array(text), learners: fc.array(text) }), { nil: undefined }),
});
const append = fc.record({
  previousIndex: number,
  previousTerm: number,
  entries: fc.array(entry, { maxLength: 3 }),
  commitIndex: number,
  sentAtMs: fc.double(),
});
const vote = fc.record({ lastIndex: number, lastTerm: number, handedOver: fc.boolean(), candidacy: fc.nat() });
const body = fc.oneof(
  append.map((value) => ({ $case: 'append', value })),
  vote.map((value) => ({ $case: 'vote', value })),
);
const message = fc.oneof(
  fc.tuple(fc.constant(RaftMessage), fc.record({ stream: fc.nat(), from: text, to: text, term: number, body })),
  fc.tuple(fc.constant(Frame), fc.record({ kind: fc.nat(8), id: number, method: fc.nat(2 ** 32 - 1), payload: bytes })),
);
const official = (type, value) => Buffer.from(type.encode(value).finish());

test("writes the library's own bytes, and never reuses them", () => {
  const property = fc.property(fc.array(message), (messages) => {
    const written = messages.map(([type, value]) => encode(type, value));
    return messages.every(([type, value], at) => official(type, value).equals(written[at]));
  });
  fc.assert(property, { seed: 1 });
});

test('reads what the library wrote, and passes over fields that it does not know', () => {
  const property = fc.property(message, ([type, value]) => {
    const written = official(type, value);
    expect(official(type, decode(type, written)).equals(written)).toBe(true);
    expect(decode(RaftSignal, written)).toEqual({});
  });
  fc.assert(property, { seed: 1 });
});

test('a bad message is refused, and the next one is unharmed', () => {
  const good = { index: 7, term: 2 ** 40, timestamp: 0, command: Buffer.from('abc'), membership: undefined };
  expect(() => encode(LogEntry, { ...good, term: 0.5 })).toThrow('not a safe integer');
  expect(() => encode(LogEntry, { ...good, term: -1 })).toThrow('not a uint32');
  expect(() => decode(LogEntry, encode(LogEntry, good).subarray(0, -1))).toThrow('ends too soon');
  expect(decode(LogEntry, encode(LogEntry, good))).toEqual(good);
});

test('internal messages use no field type that is left out', () => {
  const folder = join(__dirname, '../gen/tidemark/internal/v1');
  const code = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  const used = new Set(Array.from(code.join().matchAll(/writer\.uint32\(\d+\)\.(\w+)/g), ([, method]) => method));
  expect(used).toContain('uint64');
  expect([...used].filter((method) => !(method in SlabWriter.prototype))).toEqual([]);
});
