import { SimProcess } from '../../../test/sim/world/process';
import { Scheduler } from '../../../test/sim/world/scheduler';
import { ReplicaChoice } from './replica-choice';

/** Sends a batch every millisecond, of reads of these numbers of rows. Resolves to the replicas that each went to. */
async function route(batches, batch) {
  const scheduler = new Scheduler();
  const cluster = { settings: { holders: () => ['a', 'b', 'c'] }, member: () => ({ zone: 'here' }) };
  const locations = { leader: () => ({ server: 'a' }), silence: () => ({}) };
  const choice = new ReplicaChoice(new SimProcess('proxy', scheduler), 'here', cluster, locations);
  const pick = () => choice.pick({ stream: 1, policy: 'FOLLOWER_FIRST', snapshot: 1 }, []);
  const chosen = [];
  while (chosen.length < batches) {
    chosen.push([...new Set(batch.map(pick))].join('+'));
    for (const rows of batch) choice.served(1, rows);
    await scheduler.run(scheduler.sleep(1));
  }
  return chosen.join('');
}

test.each([
  ['a lone lookup', [1]],
  ['long scans', Array(8).fill(5000)],
  ['lookups and one very long scan', [1, 1, 20_000, ...Array(8).fill(1)]],
])('followers take turns at each batch of %s', async (_, batch) => {
  expect(await route(6, batch)).toBe('cbcbcb');
});

test.each([
  ['lookups', Array(8).fill(1)],
  ['lookups and a few short scans', [100, 100, ...Array(6).fill(1)]],
])('a crowd of %s stays with each follower for a tenth of a second', async (_, batch) => {
  expect(await route(290, batch)).toMatch(/^c{99,101}b{99,101}c+$/);
});

test('a crowd of short scans alone is soon shared out', async () => {
  expect(await route(100, Array(8).fill(100))).toMatch(/^c{1,40}(bc)+b?$/);
});
