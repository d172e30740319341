import { deepStrictEqual, ok } from 'node:assert';
import { RaftCluster } from '../../test/sim/raft-cluster';
import { Wal } from '../wal/wal';

const SEEDS = Number(process.env.RAFT_SEEDS ?? 60);
const STEPS = 300;

/** Checks Raft's safety properties, and the lease, whenever a leader or a commit index changes. */
function watch(cluster) {
  const leaders = new Map();
  const committed = [];
  let newestLeaderTerm = 0;
  let commands = [];
  const checkLeases = () => {
    for (const { name, group } of cluster.leaders) {
      ok(!group.holdsLease() || group.term >= newestLeaderTerm, `${name} holds a lease after another was elected`);
    }
  };
  cluster.observer = (server) => {
    const { name, group } = server;
    for (let index = group.firstIndex; index <= group.commitIndex; index++) {
      committed[index] ??= { term: group.entry(index).term, committedIn: group.term };
      ok(committed[index].term === group.entry(index).term, `${name} committed another entry ${index}`);
    }
    if (server.commands.length > commands.length) {
      ok(commands.every((command, at) => command === server.commands[at]));
      commands = [...server.commands];
    }
    if (!group.isLeader || leaders.get(group.term) === group) return;
    ok(!leaders.has(group.term), `term ${group.term} has two leaders`);
    leaders.set(group.term, group);
    newestLeaderTerm = Math.max(newestLeaderTerm, group.term);
    committed.forEach(({ term, committedIn }, index) => {
      if (index < group.firstIndex || committedIn >= group.term) return;
      ok(index <= group.lastIndex && group.entry(index).term === term, `leader ${name} lacks committed entry ${index}`);
    });
    checkLeases();
  };
  return { checkLeases, commands: () => commands };
}

function randomSteps(cluster) {
  const { random, scheduler, servers } = cluster;
  const any = () => random.pick(servers);
  const running = (action) => (server) => server?.isUp && !server.process.isPaused && action(server);
  const onAny = (action) => () => running(action)(any());
  const onLeaders = (action) => () => cluster.leaders.forEach(running(action));
  const later = (action) => scheduler.after(random.pick([1, 50, 700, 2000]) * random.next(), action);
  const crash = (server) => {
    server.process.kill();
    later(() => void server.start());
  };
  const pause = ({ process }) => {
    process.pause();
    later(() => process.resume());
  };
  const changeMembership = ({ group }) =>
    group.changeMembership({ kind: random.pick(['add-learner', 'promote', 'promote', 'remove']), member: any().name });
  const degradeNetwork = () => {
    const [loss, repeat, late] = [0, 0, 0].map(() => random.pick([0, 0.05, 0.3]));
    const delayMs = () => random.between(0.1, random.chance(late) ? 2500 : 5);
    cluster.route = () => (random.chance(loss) ? [] : random.chance(repeat) ? [delayMs(), delayMs()] : [delayMs()]);
  };
  let proposals = 0;
  return [
    [30, onLeaders((server) => server.propose(`c${proposals++}`))],
    [8, onLeaders(changeMembership)],
    [3, onLeaders(({ group }) => group.transferLeadership(any().name))],
    [1, onLeaders(crash)],
    [1, onLeaders((server) => cluster.isolate(server))],
    [3, onAny(crash)],
    [2, onAny(pause)],
    [5, onAny(({ group }) => group.campaign())],
    [5, onAny((server) => server.compact())],
    [2, onAny(({ drive }) => (drive.latencyMs = { min: 0.1, max: random.pick([1, 1, 30, 600]) }))],
    [3, () => cluster.cutOneWay(any(), any())],
    [2, degradeNetwork],
    [4, () => cluster.heal()],
  ].flatMap(([weight, step]) => Array(weight).fill(step));
}

beforeAll(() => {
  const open = Wal.open.bind(Wal);
  jest.spyOn(Wal, 'open').mockImplementation((options) => open({ ...options, segmentBytes: 300 }));
});

test.each(Array.from({ length: SEEDS }, (_, n) => n + 1))('safe under faults, live after: seed %d', async (seed) => {
  const names = [...'abcde'];
  const founders = [3, 5, 3, 2, 3, 1, 4][seed % 7];
  const cluster = new RaftCluster(names.slice(0, founders), { seed, spares: names.slice(founders), rateSpread: 0.045 });
  const { random, scheduler } = cluster;
  const watcher = watch(cluster);
  const steps = randomSteps(cluster);
  await cluster.restart(...cluster.servers);

  const misbehave = async () => {
    for (let step = 0; step < STEPS; step++) {
      random.pick(steps)();
      await scheduler.sleep(random.pick([0.5, 5, 50, 300]) * random.next());
      watcher.checkLeases();
    }
  };
  await scheduler.run(misbehave());

  cluster.heal();
  for (const { drive } of cluster.servers) drive.latencyMs = { min: 0.1, max: 1 };
  await cluster.run(6000);
  expect(cluster.leaders).toHaveLength(1);
  const [leader] = cluster.leaders;
  leader.propose('last');
  await cluster.run(500);
  expect(watcher.commands().at(-1)).toBe('last');
  const { voters, learners } = leader.group.membership;
  for (const name of [...voters, ...learners])
    deepStrictEqual([...cluster.server(name).commands], [...watcher.commands()]);
});
