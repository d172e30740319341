import type { Machine } from './cluster/machine';
import { serverOf } from '../../lib/cluster/member-id';
import { Leadership } from '../../services/partition/leader/leadership';
import { TransactionTable } from '../../services/partition/mvcc/transaction-table';
import { callsAny } from './cluster/methods';
import { answerTo, runDrill, type Drill } from './drill';
import { patch, together, type Restore } from './patch';

/** On two log streams, with different leaders. */
const CELLS = [0, 1];

/** Each step of a participant happens twice. From the second durable prepare on, the transaction must survive. */
const STEPS: [step: string, count: number, mustCommit: boolean][] = [
  ['prepare sent', 1, false],
  ['prepare sent', 2, false],
  ['prepare appended', 1, false],
  ['prepare appended', 2, false],
  ['prepare durable', 1, false],
  ['prepare durable', 2, true],
  ['decision sent', 1, true],
  ['decision appended', 1, true],
  ['decision appended', 2, true],
  ['decision applied', 1, true],
  ['decision applied', 2, true],
  ['outcome cleared', 1, true],
];

const VICTIMS = ['the proxy', 'that leader', 'the other leader', 'everything'] as const;

/** Calls `reached` within each step of the next commit, with the leader that the step concerns. */
function watchCommit({ cluster }: Drill, reached: (step: string, leader: Machine) => void): Restore {
  const leaders = new Map<TransactionTable, Machine>();
  const onLeader = (table: TransactionTable, step: string): void => {
    const leader = leaders.get(table);
    if (leader) reached(step, leader);
  };
  cluster.network.observers.add((_from, to, frames) => {
    if (callsAny(frames, 'Prepare')) reached('prepare sent', cluster.machine(to));
    if (callsAny(frames, 'Decide')) reached('decision sent', cluster.machine(to));
  });
  return together(
    () => cluster.network.observers.clear(),
    patch(
      Leadership.prototype,
      'propose',
      (propose) =>
        function (command, timestamp) {
          const index = propose.call(this, command, timestamp);
          leaders.set(this.state.table, cluster.machine(serverOf(this.replica.group.leader ?? '')));
          onLeader(this.state.table, `${command.body?.$case} appended`);
          return index;
        },
    ),
    patch(
      TransactionTable.prototype,
      'prepareLogged',
      (prepareLogged) =>
        function (...args) {
          prepareLogged.apply(this, args);
          onLeader(this, 'prepare durable');
        },
    ),
    patch(
      TransactionTable.prototype,
      'commit',
      (commit) =>
        function (...args) {
          commit.apply(this, args);
          onLeader(this, 'decision applied');
        },
    ),
    patch(
      TransactionTable.prototype,
      'clearOutcomes',
      (clearOutcomes) =>
        function (...args) {
          const cleared = clearOutcomes.apply(this, args);
          if (cleared.length > 0) onLeader(this, 'outcome cleared');
          return cleared;
        },
    ),
  );
}

describe.each(STEPS)('after step "%s" number %i', (step, count, mustCommit) => {
  test.each(VICTIMS)('a crash of %s leaves all or nothing', (victim) =>
    runDrill({ topology: { proxies: 1, standbys: false } }, async (drill) => {
      const { cluster } = drill;
      const leaders = [await drill.leaderOf(0), await drill.leaderOf(1)];
      expect(leaders[0]).not.toBe(leaders[1]);
      const client = await drill.client();
      await client.begin();
      await client.write(CELLS);

      let seen = 0;
      const restore = watchCommit(drill, (reached, leader) => {
        if (reached !== step || ++seen !== count) return;
        const victims = {
          'the proxy': cluster.machinesOf('proxy'),
          'that leader': [leader],
          'the other leader': leaders.filter((other) => other !== leader),
          everything: cluster.machines,
        };
        for (const machine of victims[victim]) machine.kill();
      });
      const answer = answerTo(client.commit());
      await cluster.eventually(() => (seen >= count ? undefined : 'the step was not reached')).finally(restore);
      await cluster.startAll();

      const told = await answer;
      const { items } = await (await drill.client()).read(CELLS);
      const tags = [...items.values()].map((cell) => cell.length);
      const allowed =
        mustCommit || told === 'ok'
          ? [[1, 1]]
          : told === 6002
            ? [[0, 0]]
            : [
                [0, 0],
                [1, 1],
              ];
      expect(allowed).toContainEqual(tags);
    }),
  );
});
