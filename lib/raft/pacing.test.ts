import { ledCluster } from '../../test/sim/raft-cluster';
import { BUSY, FULL_BATCH_BYTES, HOLD_MS } from './limits';

/** A busy leader, with `near` one millisecond away and `far` two, and fsyncs of one millisecond. */
async function busyCluster(voters = 'abc', spares = '') {
  const [cluster, leader, near, far] = await ledCluster(voters, spares);
  for (const { drive } of cluster.servers) drive.latencyMs = { min: 1, max: 1 };
  const appends = { b: 0, c: 0 };
  cluster.route = ({ from, to, body }) => {
    if (body.value.entries?.length) appends[to]++;
    return [from === far.name || to === far.name ? 2 : 1];
  };
  /** Proposes four entries a millisecond, and resolves to the longest that one waited for its commit. */
  async function load(ms) {
    const proposed = [];
    let longestMs = 0;
    for (let step = 0; step < 4 * ms; step++) {
      proposed.push({ index: leader.propose('x'), atMs: cluster.scheduler.nowMs });
      await cluster.run(0.25);
      while (proposed[0]?.index <= leader.group.commitIndex) proposed.shift();
      longestMs = Math.max(longestMs, cluster.scheduler.nowMs - (proposed[0]?.atMs ?? Infinity));
    }
    return longestMs;
  }
  await load(2 * BUSY.inMs);
  appends.b = appends.c = 0;
  return { cluster, leader, near, far, appends, load };
}

describe('a busy leader', () => {
  test('sends the quickest follower an append per answer, and the other one far fewer', async () => {
    const { leader, appends, load } = await busyCluster();
    const [writes] = leader.drive.files.values();
    const writesBefore = writes.length;
    const roundTripMs = 3;
    expect(await load(300)).toBeLessThanOrEqual(2 * roundTripMs + 1);
    expect(appends.b).toBeLessThanOrEqual(300 / roundTripMs + 3);
    expect(appends.c).toBeLessThanOrEqual(300 / HOLD_MS.spare + 3);
    expect(writes.length - writesBefore).toBeLessThanOrEqual(appends.b + appends.c + 1);
  });

  test('turns to the spare follower when the quickest one is cut off', async () => {
    const { cluster, near, load } = await busyCluster();
    cluster.isolate(near);
    expect(await load(100)).toBeLessThan(HOLD_MS.spare + 15);
    expect(await load(100)).toBeLessThanOrEqual(11);
  });

  test('turns to the spare follower when its own disk is slow', async () => {
    const { leader, load } = await busyCluster();
    leader.drive.latencyMs = { min: 100, max: 100 };
    await load(100);
    expect(await load(300)).toBeLessThanOrEqual(11);
  });

  test('that is the only voter does not wait for its learners', async () => {
    const { leader, near, load } = await busyCluster('a', 'bc');
    leader.group.changeMembership({ kind: 'add-learner', member: near.name });
    await load(300);
    expect(near.commands).not.toEqual([]);
    expect(await load(100)).toBeLessThanOrEqual(2);
  });

  test('leaves nothing behind when the load ends', async () => {
    const { cluster, leader, near, far } = await busyCluster();
    leader.propose('last');
    const tookMs = await cluster.until(() => [near, far].every(({ commands }) => commands.at(-1) === 'last'));
    expect(tookMs).toBeLessThanOrEqual(2 * HOLD_MS.spare + 5);
  });

  test('holds nothing back from a promise', async () => {
    const { cluster, leader, far } = await busyCluster();
    leader.propose('promised');
    leader.host.hurry();
    expect(await cluster.until(() => far.commands.at(-1) === 'promised')).toBeLessThanOrEqual(10);
  });

  test('sends a full batch at once', async () => {
    const { cluster, leader, appends } = await busyCluster();
    leader.propose('x'.repeat(FULL_BATCH_BYTES));
    await cluster.run(0.1);
    expect(appends).toEqual({ b: 1, c: 1 });
  });

  test('sends everything at once again after a calm', async () => {
    const { cluster, leader, appends } = await busyCluster();
    await cluster.run(3 * BUSY.inMs);
    appends.b = appends.c = 0;
    for (const command of 'xy') {
      leader.propose(command);
      await cluster.run(0.1);
    }
    expect(appends).toEqual({ b: 2, c: 2 });
  });
});
