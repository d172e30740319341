import { SimProcess } from '../../../test/sim/world/process';
import { Scheduler } from '../../../test/sim/world/scheduler';
import { ReplicaChoice } from './replica-choice';

/** Sends a batch of reads every millisecond, and resolves to the replicas that each batch went to. */
async function route(batches, batch) {
  const scheduler = new Scheduler();
  const cluster = { settings: { holders: () => ['a', 'b', 'c'] }, member: () => ({ zone: 'here' }) };
  const locations = { leader: () => ({ server: 'a' }), silence: () => ({}) };
  const choice = new ReplicaChoice(new SimProcess('proxy', scheduler), 'here', cluster, locations);
  const pick = (isLookup) => choice.pick({ stream: 1, policy: 'FOLLOWER_FIRST', snapshot: 1, isLookup }, []);
  const chosen = [];
  while (chosen.length < batches) {
    chosen.push([...new Set(batch.map(pick))].join('+'));
    await scheduler.run(scheduler.sleep(1));
  }
  return chosen.join('');
}

test.each([
  ['a lone lookup', [true]],
  ['scans', Array(8).fill(false)],
  ['lookups and one scan', [true, true, false, ...Array(8).fill(true)]],
])('followers take turns at each batch of %s', async (_, batch) => {
  expect(await route(6, batch)).toBe('cbcbcb');
});

test('a crowd of lookups stays with each follower for a tenth of a second', async () => {
  expect(await route(290, Array(8).fill(true))).toMatch(/^c{99,101}b{99,101}c+$/);
});
