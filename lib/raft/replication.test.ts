import { ledCluster, STREAM } from '../../test/sim/raft-cluster';
import { HEARTBEAT_INTERVAL_MS, MAX_IN_FLIGHT_BYTES, MAX_UNWRITTEN_BYTES } from './limits';

const MEGABYTE = 'x'.repeat(2 ** 20);
const fsyncTakes = (ms, ...servers) => servers.forEach(({ drive }) => (drive.latencyMs = { min: ms, max: ms }));

/** From now on, the entries of each append that carries some to `to`. */
function recordAppends(cluster, to) {
  const appends = [];
  cluster.route = (message) => {
    if (message.to === to && message.body.value.entries?.length) appends.push(message.body.value.entries);
    return [1];
  };
  return appends;
}

async function commit(cluster, leader, ...commands) {
  for (const command of commands) leader.propose(command);
  await cluster.until(() => leader.group.commitIndex === leader.group.lastIndex);
}

async function change(cluster, leader, kind, member) {
  expect(leader.group.changeMembership({ kind, member })).toBe(true);
  await cluster.run(300);
}

describe('replication', () => {
  test('a commit takes one round trip and one fsync, and followers hear of it at once', async () => {
    const [cluster, a, b, c] = await ledCluster();
    fsyncTakes(20, a, b, c);
    a.propose('x');
    const tookMs = await cluster.until(() => a.commands.length === 1);
    expect(tookMs).toBeGreaterThanOrEqual(22);
    expect(tookMs).toBeLessThan(24);
    await cluster.run(2);
    expect([b.commands, c.commands]).toEqual([['x'], ['x']]);
  });

  test('nothing commits before a majority has it on disk', async () => {
    const [cluster, a, b, c] = await ledCluster();
    fsyncTakes(400, a, b);
    a.propose('x');
    expect(await cluster.until(() => c.commands.length === 1)).toBeGreaterThanOrEqual(400);
  });

  test("followers commit past the leader's slow disk, up to a limit", async () => {
    const [cluster, a] = await ledCluster();
    fsyncTakes(5000, a);
    await commit(cluster, a, 'x');
    for (let bytes = 0; bytes <= MAX_UNWRITTEN_BYTES; bytes += MEGABYTE.length) a.propose(MEGABYTE);
    await cluster.run(1000);
    expect(a.commands).toEqual(['x']);
  });

  test("one turn's proposals share an append, and the next is sent before the reply", async () => {
    const [cluster, a] = await ledCluster();
    const appends = recordAppends(cluster, 'b');
    for (const command of 'xyz') a.propose(command);
    await cluster.run(0.1);
    a.propose('w');
    await cluster.run(0.1);
    expect(appends.map((entries) => entries.length)).toEqual([3, 1]);
  });

  test('bytes in flight to a slow follower are bounded', async () => {
    const [cluster, a, b] = await ledCluster();
    const appends = recordAppends(cluster, 'b');
    fsyncTakes(1000, b);
    const count = (3 * MAX_IN_FLIGHT_BYTES) / MEGABYTE.length;
    await commit(cluster, a, ...Array(count).fill(MEGABYTE));
    expect(appends.flat().length * MEGABYTE.length).toBe(MAX_IN_FLIGHT_BYTES);
    await cluster.until(() => b.commands.length === count);
  });

  test('a lost append is sent again after the next heartbeat', async () => {
    const [cluster, a, b] = await ledCluster();
    cluster.isolate(b);
    await commit(cluster, a, 'x');
    cluster.heal();
    expect(await cluster.until(() => b.commands.length === 1)).toBeLessThan(HEARTBEAT_INTERVAL_MS + 40);
  });

  test('a late copy of an append truncates nothing', async () => {
    const [cluster, a, b, c] = await ledCluster();
    cluster.isolate(c);
    fsyncTakes(1000, a);
    cluster.route = () => [1, 50];
    a.propose('x');
    await cluster.run(30);
    a.propose('y');
    await cluster.run(25);
    expect(b.log).toEqual(['x', 'y']);
  });

  test("a deposed leader's uncommitted entries are replaced, on its disk too", async () => {
    const [cluster, a, b, c] = await ledCluster();
    cluster.isolate(a);
    for (let n = 0; n < 50; n++) a.propose('lost');
    c.group.setEligible(false);
    await cluster.until(() => b.group.isLeader);
    await commit(cluster, b, 'kept');
    cluster.heal();
    await cluster.run(HEARTBEAT_INTERVAL_MS + 100);
    await cluster.restart(a);
    expect(a.log).toEqual(['kept']);
  });

  test("an earlier term's entry is not committed by counting its copies", async () => {
    const [cluster, a, b, c] = await ledCluster();
    for (const follower of [b, c]) follower.group.setEligible(false);
    cluster.route = ({ body }) => (body.$case === 'appendReply' ? [] : [1]);
    a.propose('x');
    await cluster.run(10);
    await cluster.restart(a);
    cluster.route = ({ body }) => (body.value.entries?.length ? [] : [1]);
    await cluster.run(3000);
    expect(a.group.followers().map(({ matchIndex }) => matchIndex)).toEqual([3, 3]);
    expect([a.commands, a.group.holdsLease()]).toEqual([[], false]);
    cluster.heal();
    await cluster.until(() => a.commands.includes('x'));
  });

  test('a follower whose last acknowledged batch was damaged gets it again', async () => {
    const [cluster, a, b] = await ledCluster();
    await commit(cluster, a, 'x');
    await cluster.run(10);
    [...b.drive.files.values()].at(-1).pop();
    await cluster.restart(b);
    expect(b.log).toEqual([]);
    await cluster.until(() => b.commands.includes('x'), 300);
    expect(a.group.term).toBe(2);
  });

  test('timestamps never fall along the log', async () => {
    const [cluster, a, b] = await ledCluster();
    a.group.propose(Buffer.from('x'), 500);
    a.group.transferLeadership('b');
    await cluster.until(() => b.group.isLeader);
    b.group.propose(Buffer.from('y'), 100);
    expect([3, 4, 5].map((index) => b.group.entry(index).timestamp)).toEqual([500, 500, 500]);
  });
});

describe('snapshots', () => {
  test('a follower behind the compacted log gets one, once it answers again', async () => {
    const [cluster, a, , c] = await ledCluster();
    cluster.isolate(c);
    await commit(cluster, a, 'x', 'y');
    a.compact();
    await commit(cluster, a, 'z');
    await cluster.run(1000);
    expect([a.snapshotsSent, a.group.retainedBytes]).toEqual([0, 1]);
    cluster.heal();
    await cluster.run(1000);
    expect([a.snapshotsSent, c.commands]).toEqual([1, ['x', 'y', 'z']]);
  });

  test('one that matches keeps the entries after it, also when it is old or repeated', async () => {
    const [cluster, a, b] = await ledCluster();
    const old = a.state;
    cluster.route = ({ to, body }) => (to === 'b' && body.value.commitIndex > 2 ? [] : [1]);
    a.propose('x');
    a.propose('y');
    await cluster.run(10);
    const snapshot = { position: a.group.positionAt(3), commands: ['x'] };
    for (const each of [snapshot, snapshot, old]) b.install(each);
    expect([b.group.commitIndex, b.group.lastIndex]).toEqual([3, 4]);
  });

  test.each([
    ['ahead of', 0],
    ['at odds with', 9],
  ])('a checkpoint that is %s the recovered log wins', async (_, staleEntries) => {
    const [cluster, a, b, c] = await ledCluster();
    cluster.isolate(a);
    for (let n = 0; n < staleEntries; n++) a.propose('lost');
    c.group.setEligible(false);
    await cluster.until(() => b.group.isLeader);
    await commit(cluster, b, 'x');
    a.checkpoint = b.state;
    await cluster.restart(a);
    expect([a.log, a.group.lastIndex, a.group.term]).toEqual([[], 4, 3]);
    cluster.heal();
    await commit(cluster, b, 'y');
    await cluster.run(200);
    await cluster.restart(a);
    expect(a.log).toEqual(['y']);
  });

  test('after a restart, entries from before the checkpoint spare a follower a snapshot', async () => {
    const [cluster, a, b, c] = await ledCluster();
    cluster.isolate(c);
    await commit(cluster, a, 'x', 'y');
    await cluster.run(10);
    for (const server of [a, b]) server.compact();
    await cluster.restart(a, b, c);
    cluster.heal();
    await cluster.until(() => c.commands.length === 2);
    expect(a.snapshotsSent + b.snapshotsSent).toBe(0);
  });
});

describe('membership', () => {
  test('a new replica starts from a snapshot, and counts only once it is promoted', async () => {
    const [cluster, a, b] = await ledCluster('a', 'b');
    await commit(cluster, a, 'x');
    await change(cluster, a, 'add-learner', 'b');
    expect([a.snapshotsSent, b.commands]).toEqual([1, ['x']]);
    cluster.isolate(b);
    await commit(cluster, a, 'y');
    await cluster.run(3000);
    expect(b.group.term).toBe(a.group.term);
    cluster.heal();
    await change(cluster, a, 'promote', 'b');
    cluster.isolate(b);
    a.propose('z');
    await cluster.run(3000);
    expect([a.commands, a.group.isLeader]).toEqual([['x', 'y'], false]);
  });

  test('changes go one at a time, and must make sense', async () => {
    const [cluster, a, b] = await ledCluster('ab', 'c');
    const attempt = (server, kind, member) => server.group.changeMembership({ kind, member });
    expect([attempt(b, 'add-learner', 'c'), attempt(a, 'promote', 'c'), attempt(a, 'add-learner', 'b')]).not.toContain(
      true,
    );
    expect([attempt(a, 'remove', 'b'), attempt(a, 'add-learner', 'c')]).toEqual([true, false]);
    await cluster.run(10);
    expect([attempt(a, 'remove', 'a'), attempt(a, 'add-learner', 'c')]).toEqual([false, true]);
  });

  test('a change that was never committed is undone with its entry', async () => {
    const [cluster, a] = await ledCluster();
    cluster.isolate(a);
    await change(cluster, a, 'remove', 'c');
    await cluster.run(2000);
    cluster.heal();
    await cluster.run(300);
    expect(a.group.membership.voters).toEqual(['a', 'b', 'c']);
  });

  test('a leader that removes itself hands over, and a removed voter disturbs nobody', async () => {
    const [cluster, a, b, c, d] = await ledCluster('abcd');
    await change(cluster, a, 'remove', 'd');
    await change(cluster, a, 'remove', 'a');
    expect(b.group.holdsLease() || c.group.holdsLease()).toBe(true);
    await cluster.run(5000);
    expect([b.group.term, c.group.term, d.group.isLeader]).toEqual([3, 3, false]);
  });
});

describe('the host', () => {
  const listener = { leadershipChanged() {}, committed() {}, needsSnapshot() {} };
  const founding = (voters) => ({ index: 1, term: 1, timestamp: 0, membership: { voters, learners: [] } });

  test('all streams share one fsync and one send', async () => {
    const [cluster, a, b] = await ledCluster('ab');
    const [other] = [a, b].map(({ host }) => host.openGroup(2, founding(['a', 'b']), listener));
    other.campaign();
    await cluster.until(() => other.holdsLease());
    await cluster.run(10);
    const [writes] = a.drive.files.values();
    const writesBefore = writes.length;
    const send = jest.spyOn(cluster, 'send');
    a.propose('x');
    other.propose(Buffer.from('y'), 0);
    await cluster.run(0.1);
    expect(send.mock.calls.map(([to, messages]) => [to, messages.map(({ stream }) => stream)])).toEqual([
      ['b', [1, 2]],
    ]);
    await cluster.run(10);
    expect(writes.length - writesBefore).toBe(1);
  });

  test('a stream that is not opened keeps its entries through restarts', async () => {
    const [cluster, a] = await ledCluster('a');
    const other = a.host.openGroup(2, founding(['a']), listener);
    await cluster.until(() => other.isLeader);
    const index = other.propose(Buffer.from('kept'), 0);
    await cluster.run(10);
    await cluster.restart(a);
    for (let n = 0; n < 20; n++) {
      await cluster.until(() => a.group.isLeader);
      await commit(cluster, a, MEGABYTE);
      a.compact();
    }
    await cluster.restart(a);
    const { command } = a.host.openGroup(2, founding(['a']), listener).entry(index);
    expect(Buffer.from(command).toString()).toBe('kept');
  });

  test('a log that lacks entries after the checkpoint is refused', async () => {
    const [cluster, a] = await ledCluster('a');
    const { checkpoint } = a;
    for (let n = 0; n < 10; n++) await commit(cluster, a, MEGABYTE);
    a.compact();
    await cluster.run(10);
    a.checkpoint = checkpoint;
    await expect(cluster.restart(a)).rejects.toThrow('/data/a lacks entries 2 to 10 of log stream 1');
  });

  test('a removed stream forgets its entries, but not its term', async () => {
    const [cluster, a, b] = await ledCluster();
    await commit(cluster, a, 'x');
    cluster.isolate(b);
    b.host.removeGroup(STREAM);
    await cluster.scheduler.run(b.host.close());
    await cluster.restart(b);
    expect([b.log, b.group.term]).toEqual([[], 2]);
  });

  test('messages for another member or stream are dropped', async () => {
    const [, a] = await ledCluster();
    const message = { stream: STREAM, from: 'b', to: 'a', term: 9, body: { $case: 'outdated', value: {} } };
    a.host.receive([
      { ...message, to: 'a-with-another-disk' },
      { ...message, stream: 2 },
    ]);
    expect(a.group.term).toBe(2);
    a.host.receive([message]);
    expect(a.group.term).toBe(9);
  });
});
