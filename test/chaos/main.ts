import { spawn } from 'node:child_process';
import { randomBytes, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command as Program, Option } from 'commander';
import { integerBetween } from '../../cli/flags';
import { defined } from '../../lib/base/assert';
import { Random } from '../sim/world/random';
import { Fleet, REDUNDANT_FLEET } from '../support/fleet';
import { Session } from '../support/session';
import { type Fault, faultKinds, HOST_COUNT, hostOf, rollingRestart } from './faults';
import { canMakeHosts, Hosts } from './hosts';
import { Workload } from './workload';

const FAULT_MS = 4000;
const CALM_MS = 1500;

const options = new Program('make chaos ARGS=')
  .option('--seconds <n>', 'how long to go on making faults', integerBetween(1, 86_400), 90)
  .option('--seed <n>', 'picks the faults', integerBetween(0, 2 ** 31), randomInt(2 ** 31))
  .option('--bound-ms <n>', 'the bound of weak reads', integerBetween(100, 60_000), 1000)
  .option('--non-monotonic', 'turn monotonic weak reads off')
  .option('--rolling', 'make only rolling restarts, under autocommit statements')
  .option('--loopback', 'make no network namespaces, even as root')
  .addOption(new Option('--hosts <prefix>').hideHelp())
  .parse()
  .opts<{
    seconds: number;
    seed: number;
    boundMs: number;
    nonMonotonic?: true;
    rolling?: true;
    loopback?: true;
    hosts?: string;
  }>();

async function main(): Promise<number> {
  if (options.hosts !== undefined) return run(new Hosts(options.hosts, HOST_COUNT));
  if (!options.loopback && canMakeHosts()) return runInHub();
  if (!options.loopback) console.log('Network partitions are left out: they need root, iproute2 and nftables.');
  return run(undefined);
}

/** Makes the hosts, and runs this program again where it can reach them. */
async function runInHub(): Promise<number> {
  const hosts = new Hosts(`tidemark-${process.pid}`, HOST_COUNT);
  process.once('exit', () => hosts.remove());
  hosts.create();
  const [program, ...args] = [...hosts.enter('hub'), ...process.argv, '--hosts', hosts.prefix];
  const inner = spawn(program, args, { stdio: 'inherit' });
  process.once('exit', () => inner.kill());
  await once(inner, 'exit');
  return inner.exitCode ?? 1;
}

async function run(hosts: Hosts | undefined): Promise<number> {
  const { seed, boundMs, nonMonotonic, rolling } = options;
  console.log(`Seed ${seed}.`);
  const password = randomBytes(16).toString('hex');
  const fleet = await Fleet.start({
    members: REDUNDANT_FLEET,
    env: { TIDEMARK_ROOT_PASSWORD: password, TIDEMARK_CLUSTER_SECRET: randomBytes(16).toString('hex') },
    placeOf: hosts && ((name) => ({ host: hosts.addressOf(hostOf(name)), wrapper: hosts.enter(hostOf(name)) })),
  });
  try {
    const connect = (client: number): Promise<Session> =>
      Session.open(defined(fleet.mysql[client % fleet.mysql.length], 'a proxy'), { password });
    const admin = await connect(0);
    await admin.run(
      `ALTER SYSTEM SET max_stale_time_for_weak_consistency = '${boundMs}ms'`,
      `ALTER SYSTEM SET enable_monotonic_weak_read = ${!nonMonotonic}`,
    );
    admin.close();
    const workload = await Workload.start({ connect, boundMs, monotonic: !nonMonotonic, autocommitOnly: rolling });

    const random = new Random(seed);
    const kinds = rolling ? [() => rollingRestart(fleet)] : faultKinds(fleet, hosts, (choices) => random.pick(choices));
    const endMs = performance.now() + options.seconds * 1000;
    for (let turn = seed; performance.now() < endMs; turn++) {
      await inflict(defined(kinds[turn % kinds.length], 'a fault')(), fleet, workload);
    }
    return await judge(workload);
  } finally {
    await fleet.stop();
  }
}

async function inflict(fault: Fault, fleet: Fleet, workload: Workload): Promise<void> {
  const beganMs = performance.now();
  await fault.begin();
  await sleep(FAULT_MS);
  await fault.end();
  await workload.progress();
  await sleep(CALM_MS);
  const gaps = [...workload.longestGapsMs(beganMs)].map(([kind, gapMs]) => `${kind} ${gapMs}`);
  console.log(`${fault.what}\n    longest gaps in ms: ${gaps.join(', ')}`);
  const crashed = fleet.names().find((name) => !fleet.process(name).isRunning);
  if (crashed) throw new Error(`${crashed} ended by itself:\n${fleet.process(crashed).output}`);
}

async function judge(workload: Workload): Promise<number> {
  const violations = await workload.finish();
  const { writes, reads } = workload.history;
  const tally = (items: readonly string[]): string =>
    [...new Set(items)].map((item) => `${item}: ${items.filter((other) => other === item).length}`).join(', ');
  console.log(`Writes: ${tally(writes.map(({ outcome }) => outcome))}. Reads: ${reads.length}.`);
  console.log(`Errors: ${tally(workload.errors.map((error) => error.replace(/:.*/s, ''))) || 'none'}.`);
  for (const { rule, detail } of violations) console.log(`BROKEN: ${rule}: ${detail}`);
  if (violations.length === 0) console.log('Every guarantee held.');
  return violations.length === 0 ? 0 : 1;
}

// Leaving through `exit` runs the handlers that end the processes and remove the namespaces.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
void main().then((status) => process.exit(status));
