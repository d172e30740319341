import { Deadline } from '../../../lib/cluster/deadline';
import { ROWS_PER_TURN } from '../../../lib/runtime/slices';
import { Pace, Workload } from './pace';

const clock = { monotonicMs: () => 0, soon: setImmediate };

/** Runs calls of these numbers of rows at once. Resolves to the rows of each turn, and the turn in which each call ended. */
async function run(calls) {
  const workload = new Workload(clock);
  const turns = [0];
  let running = calls.length;
  const count = () => running > 0 && turns.push(0) && setImmediate(count);
  setImmediate(count);
  const ended = calls.map(async (rows) => {
    const pace = new Pace(workload, new Deadline(clock, 1));
    while (pace.rows < rows) {
      turns[turns.length - 1]++;
      if (pace.spend(1)) await pace.rest();
    }
    running--;
    return turns.length;
  });
  return { endedIn: await Promise.all(ended), turns };
}

test('a long call rests after each turn of rows', async () => {
  expect((await run([2 * ROWS_PER_TURN + 5])).turns).toEqual([ROWS_PER_TURN, ROWS_PER_TURN, 5]);
});

test('many calls that would each fit in a turn share it', async () => {
  const { turns } = await run(Array(200).fill(1000));
  expect(turns.reduce((a, b) => a + b)).toBe(200_000);
  expect(Math.max(...turns)).toBeLessThan(20_000);
});

test('a short call does not wait behind long ones', async () => {
  const { endedIn } = await run([...Array(20).fill(50_000), 10]);
  expect(endedIn.at(-1)).toBe(1);
});
