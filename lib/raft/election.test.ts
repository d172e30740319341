import { ledCluster, RaftCluster } from '../../test/sim/raft-cluster';
import { LEADER_LEASE_MS, LEASE_MS } from './limits';

const kindOf = (message) => message.body.$case;
const slowDisks = (cluster, ms) => cluster.servers.forEach(({ drive }) => (drive.latencyMs = { min: ms, max: ms }));

describe('elections', () => {
  test('a sole voter leads at once, also after a restart', async () => {
    const cluster = new RaftCluster(['a']);
    const [a] = cluster.servers;
    for (const command of ['x', 'y']) {
      await cluster.restart(a);
      expect(await cluster.until(() => a.group.holdsLease())).toBeLessThan(10);
      a.propose(command);
      await cluster.run(5);
    }
    expect(a.commands).toEqual(['x', 'y']);
  });

  test('a new group waits out no lease', async () => {
    const [cluster] = await ledCluster();
    expect(cluster.scheduler.nowMs).toBeLessThan(100);
  });

  test('failover takes about a second, whatever the timeouts drawn', async () => {
    for (let seed = 1; seed <= 100; seed++) {
      const [cluster, a, b, c] = await ledCluster('abc', '', seed);
      a.process.kill();
      const tookMs = await cluster.until(() => b.group.holdsLease() || c.group.holdsLease());
      expect(tookMs).toBeGreaterThan(LEASE_MS);
      expect(tookMs).toBeLessThan(1400);
    }
  });

  test('a split vote is retried well within an election timeout', async () => {
    const cluster = new RaftCluster(['a', 'b']);
    await cluster.restart(...cluster.servers);
    cluster.route = () => [10];
    for (const server of cluster.servers) server.group.campaign();
    expect(await cluster.until(() => cluster.leaders[0])).toBeLessThan(500);
    expect(cluster.leaders[0].group.term).toBeGreaterThan(2);
  });

  test('a replica that lacks a committed entry cannot win', async () => {
    const [cluster, a, b, c] = await ledCluster();
    cluster.isolate(c);
    a.propose('x');
    await cluster.run(10);
    a.process.kill();
    b.group.setEligible(false);
    cluster.heal();
    await cluster.run(5000);
    expect(cluster.leaders).toEqual([]);
    b.group.setEligible(true);
    await cluster.until(() => c.commands.includes('x'));
    expect(b.group.isLeader).toBe(true);
  });

  test('a vote is on disk before it is sent, and is not given again after a restart', async () => {
    const cluster = new RaftCluster(['a', 'b', 'c']);
    const b = cluster.server('b');
    const votes = [];
    const ask = (from) => {
      const body = { $case: 'vote', value: { lastIndex: 1, lastTerm: 1, handedOver: true } };
      b.host.receive([{ stream: 1, from, to: 'b', term: 2, body }]);
    };
    cluster.route = (message) => (kindOf(message) === 'voteGranted' && votes.push(message.to), []);
    await cluster.restart(b);
    slowDisks(cluster, 50);
    ask('a');
    expect(await cluster.until(() => votes.length > 0)).toBeGreaterThanOrEqual(50);
    await cluster.restart(b);
    ask('c');
    await cluster.run(500);
    expect(votes).toEqual(['a']);
  });

  test('an election ends even when an fsync takes longer than every timeout', async () => {
    const [cluster, a, b, c] = await ledCluster();
    slowDisks(cluster, 1500);
    a.process.kill();
    await cluster.until(() => b.group.holdsLease() || c.group.holdsLease(), 20_000);
    expect(cluster.leaders).toHaveLength(1);
  });
});

describe('a healthy leader is not deposed by', () => {
  const stall = async (cluster, servers, ms) => {
    for (const server of servers) server.process.pause();
    await cluster.run(ms);
    for (const server of servers.toReversed()) {
      server.process.resume();
      await cluster.run(30);
    }
  };

  test.each([
    ['a follower that was cut off', (cluster, a, b) => cluster.isolate(b)],
    ['a follower that only it cannot reach', (cluster, a, b) => cluster.cutOneWay(a, b)],
    ['a follower that was stalled', (cluster, a, b) => stall(cluster, [b], 5000)],
    ['a stall of the whole machine', (cluster) => stall(cluster, cluster.servers, 5000)],
    ['its own short stall', (cluster, a) => stall(cluster, [a], 600)],
    ['fsyncs of three seconds', (cluster) => slowDisks(cluster, 3000)],
    ['a follower that is told to campaign', (cluster, a, b) => b.group.campaign()],
  ])('%s', async (_, disturb) => {
    const [cluster, a, b] = await ledCluster();
    await disturb(cluster, a, b);
    a.propose('x');
    await cluster.run(5000);
    cluster.heal();
    await cluster.run(4000);
    expect(cluster.servers.map(({ group }) => [group.term, group.leader])).toEqual(Array(3).fill([2, 'a']));
    expect(a.group.holdsLease()).toBe(true);
    expect(b.commands).toEqual(['x']);
  });
});

describe('the lease', () => {
  test('is counted from when the heartbeat was sent, not from its reply', async () => {
    const [cluster, a] = await ledCluster();
    cluster.route = (message) => [kindOf(message) === 'appendReply' ? 500 : 1];
    a.host.heartbeat();
    await cluster.run(5);
    cluster.isolate(a);
    expect(await cluster.until(() => !a.group.holdsLease())).toBeCloseTo(LEADER_LEASE_MS - 5, -1);
  });

  test('has lapsed when a paused leader wakes, before it hears of anything', async () => {
    const [cluster, a] = await ledCluster();
    a.process.pause();
    await cluster.until(() => cluster.leaders.length === 2);
    expect(a.group.holdsLease()).toBe(false);
  });

  test('is waited out by a voter that restarts', async () => {
    const [cluster, a, b, c] = await ledCluster();
    cluster.cutOneWay(a, c);
    await cluster.run(2000);
    cluster.isolate(a);
    await cluster.restart(b);
    expect(await cluster.until(() => b.group.isLeader || c.group.isLeader)).toBeGreaterThanOrEqual(LEASE_MS);
    expect(a.group.holdsLease()).toBe(false);
  });

  test('a leader that hears no majority steps down, so that one that can is elected', async () => {
    const [cluster, a, b, c] = await ledCluster();
    cluster.cutOneWay(b, a);
    cluster.cutOneWay(c, a);
    expect(await cluster.until(() => !a.group.isLeader)).toBeLessThan(1200);
    await cluster.until(() => b.group.holdsLease() || c.group.holdsLease(), 1500);
  });
});

describe('leader transfer', () => {
  test('gives up the lease, brings the target up to date, and takes milliseconds', async () => {
    const [cluster, a, b] = await ledCluster();
    a.propose('x');
    a.group.transferLeadership('b');
    expect([a.group.holdsLease(), a.propose('y')]).toEqual([false, undefined]);
    expect(await cluster.until(() => b.group.holdsLease())).toBeLessThan(30);
    expect([a.group.leader, a.commands, b.commands]).toEqual(['b', ['x'], ['x']]);
  });

  test('works right after the target restarts', async () => {
    const [cluster, a, b] = await ledCluster();
    await cluster.restart(b);
    await cluster.run(5);
    a.group.transferLeadership('b');
    expect(await cluster.until(() => b.group.holdsLease())).toBeLessThan(30);
  });

  test.each([
    ['dead', (b) => b.process.kill(), 850],
    ['ineligible', (b) => b.group.setEligible(false), 10],
  ])('to a voter that is %s is abandoned', async (_, spoil, withinMs) => {
    const [cluster, a, b] = await ledCluster();
    spoil(b);
    a.group.transferLeadership('b');
    expect(await cluster.until(() => a.group.holdsLease())).toBeLessThan(withinMs);
    expect(a.group.term).toBe(2);
  });

  test.each([500, 900, 1500, 3000])('a TimeoutNow that is %d ms late undercuts no lease', async (lateMs) => {
    const [cluster, a] = await ledCluster();
    cluster.route = (message) => [kindOf(message) === 'timeoutNow' ? lateMs : 1];
    cluster.observer = ({ group }) => {
      const holders = cluster.leaders.filter((leader) => leader.group !== group && leader.group.holdsLease());
      if (group.isLeader) expect(holders).toEqual([]);
    };
    a.group.transferLeadership('b');
    await cluster.run(6000);
    expect(cluster.leaders.map(({ group }) => [group.term, group.holdsLease()])).toEqual([[3, true]]);
  });
});
