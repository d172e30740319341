import { END_OF_TIME, type Version } from '../../lib/base/ids';
import { Leader } from '../../lib/raft/leader';
import { RaftLog } from '../../lib/raft/log';
import { VersionHold } from '../../services/aggregator/version-hold';
import { WeakReadVersions } from '../../services/aggregator/weak-read-versions';
import { Resolver } from '../../services/partition/leader/resolution';
import { TransactionTable } from '../../services/partition/mvcc/transaction-table';
import { callsAny } from './cluster/methods';
import { answerTo, runDrill, type Drill } from './drill';
import { patch, type Restore } from './patch';

/** These rules matter only where several faults meet, so a script makes them meet. It asserts nothing itself. */
async function expectCaught(
  verdict: RegExp,
  install: () => Restore,
  script: (drill: Drill) => Promise<void>,
): Promise<void> {
  await runDrill({}, script);
  const restore = install();
  await expect(runDrill({}, script).finally(restore)).rejects.toThrow(verdict);
}

test('G1 catches an acknowledgement before fsync', () =>
  expectCaught(
    /G1: /,
    () =>
      patch(
        RaftLog.prototype,
        'takeUnwritten',
        (takeUnwritten) =>
          function () {
            this.durableIndex = this.lastIndex;
            return takeUnwritten.call(this);
          },
      ),
    async (drill) => {
      const { machines } = drill.cluster;
      const client = await drill.client();
      for (const { drive } of machines) drive.tear = () => Buffer.alloc(0);
      const restores = machines.map(({ drive }) => drive.slowDown(100));
      await client.write([0]);
      for (const machine of machines) machine.kill();
      for (const restore of restores) restore();
    },
  ));

// A reader would still wait for the PREPARE, so no read goes wrong. But outcomes are cleared by the safe version.
test('G2 catches no trans_service_ts in the safe version', () =>
  expectCaught(
    /G2: only part of/,
    () => patch(TransactionTable.prototype, 'transServiceTs', () => () => END_OF_TIME),
    async (drill) => {
      const { name } = await drill.leaderOf(1);
      drill.drop((_from, to, frames) => (to === name && callsAny(frames, 'Decide')) || callsAny(frames, 'Inquire'));
      await (await drill.client()).write([0, 1]);
      await drill.cluster.sleep(3000);
      for (const machine of drill.cluster.machines) machine.kill();
    },
  ));

test('G3 catches no lease check', () =>
  expectCaught(
    /G3: /,
    () => patch(Leader.prototype, 'holdsLease', () => () => true),
    async (drill) => {
      const [leader, followers] = [await drill.leaderOf(0), await drill.followersOf(0)];
      const [stranded, writer] = [await drill.client(0, { timeoutMs: 200 }), await drill.client(1)];
      // The set-up's last commit must be decided, or the stranded read would wait for it.
      await drill.cluster.sleep(100);
      drill.cut(leader, followers);
      drill.cut(drill.cluster.machine('proxy-0'), followers);
      leader.life?.process.pause();
      await drill.cluster.sleep(1500);
      await writer.write([0]);
      leader.life?.process.resume();
      await answerTo(stranded.read([0]));
    },
  ));

test('G6 catches an aggregator that restarts low', () =>
  expectCaught(
    /G6: /,
    () =>
      patch(
        WeakReadVersions.prototype,
        'start',
        (start) =>
          function () {
            start.call(this, 1 as Version);
          },
      ),
    async (drill) => {
      const [active] = await drill.activeAndStandby('aggregator');
      await drill.sql("ALTER SYSTEM SET replay_delay = '4s'");
      await (await drill.client(0)).read([0], { consistency: 'WEAK', maxStalenessMs: 0 });
      active.kill();
      await (await drill.client(1)).read([0], { consistency: 'WEAK' });
    },
  ));

test('G6 catches a version that rises while it is held', () =>
  expectCaught(
    /G6: /,
    () => patch(VersionHold.prototype, 'whenFree', () => (change) => change()),
    async (drill) => {
      const raising = drill.cluster.sleep(120).then(() => drill.readBusily(1, 50, { maxStalenessMs: 0 }));
      await Promise.all([drill.readBusily(0, 300), raising]);
    },
  ));

test('the liveness phase catches a prepared transaction that nobody resolves', () =>
  expectCaught(
    /still after \d+ ms/,
    () => patch(Resolver.prototype, 'tick', () => () => undefined),
    async (drill) => {
      drill.dropCalls('Decide');
      await (await drill.client()).write([0, 1]);
      await drill.cluster.sleep(10);
    },
  ));
