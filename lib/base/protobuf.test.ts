import fc from 'fast-check';
import { LogEntry } from '../gen/tidemark/internal/v1/log';
import { encode } from './protobuf';

test("gives the library's own bytes, and never reuses them", () => {
  const number = fc.oneof(fc.maxSafeNat(), fc.nat(), fc.constantFrom(2 ** 28 - 1, 2 ** 28, 2 ** 32));
  const entry = fc.record({
    index: number,
    term: number,
    timestamp: number,
    command: fc.uint8Array({ maxLength: 400 }),
  });
  const property = fc.property(fc.array(entry), (entries) => {
    expect(entries.map((each) => encode(LogEntry, each))).toEqual(
      entries.map((each) => LogEntry.encode(each).finish()),
    );
  });
  fc.assert(property, { seed: 1 });
});
