import { Inbox } from './inbox';

/** The frames that each turn handles, of a batch in which 'r' is a quick call and 'w' is not. */
function turnsOf(batch) {
  const waiting = [];
  const turns = [];
  const clock = { soon: (action) => waiting.push(action) };
  const inbox = new Inbox(
    clock,
    (frames) => turns.push(frames.join('')),
    (frame) => frame === 'r',
  );
  inbox.add([...batch]);
  while (waiting.length > 0) waiting.shift()();
  return turns;
}

test.each([
  ['a few reads', 'r'.repeat(16), 1],
  ['many reads', 'r'.repeat(40), 3],
  ['a flood of reads', 'r'.repeat(1000), 4],
  ['many writes', 'w'.repeat(1000), 1],
  ['many writes and a few reads', 'wwwr'.repeat(16), 1],
  ['many of both', 'wr'.repeat(20), 2],
])('a batch of %s is handled in order, in as many turns as its reads call for', (_, batch, count) => {
  const turns = turnsOf(batch);
  expect(turns).toHaveLength(count);
  expect(turns.join('')).toBe(batch);
});
