import { setTimeout as sleep } from 'node:timers/promises';
import { defined } from '../../lib/base/assert';
import type { Manifest } from '../cluster/data-directory';
import { Gauge, type Reading, readSql } from './gauge';

const BOUND_MS = 2000;
const WRITE_PAUSE_MS = 20;
const SAMPLE_PAUSE_MS = 450;
const LAG_SAMPLES = 7;
const FAILOVER_WATCH_MS = 3000;

const heading = (text: string): void => console.log(`\n${text}\n`);
const say = (text: string): void => console.log(`   ${text}`);
const sayRow = (...cells: string[]): void =>
  say(
    cells
      .map((cell) => cell.padEnd(22))
      .join('')
      .trimEnd(),
  );
const source = ({ server, role }: Reading): string => `${server}, ${role}`;

/** Every figure that it prints is read back from the cluster, or measured. */
export async function tellStory(cluster: Manifest): Promise<void> {
  const gauge = new Gauge(defined(cluster.grpc[0], 'a proxy'));
  await gauge.create();
  console.log(`${cluster.processes.length} processes are up. A writer keeps raising the level in a one-row table.`);
  void keepRaising(gauge);
  await sleep(SAMPLE_PAUSE_MS);

  const follower = await readBothWays(gauge);
  await fallBehind(gauge, follower);
  await loseLeader(gauge, cluster);
  console.log('\nThat cluster is gone now. `tidemark up` starts one that stays.');
}

async function keepRaising(gauge: Gauge): Promise<never> {
  // The write that is under way when the leader dies may fail.
  for (;;) await Promise.allSettled([gauge.raise(), sleep(WRITE_PAUSE_MS)]);
}

async function readBothWays(gauge: Gauge): Promise<string> {
  heading('1. A strong read goes to the leader. A weak read goes to a follower, and says how stale it may be.');
  const show = async (consistency: 'STRONG' | 'WEAK'): Promise<Reading> => {
    const reading = await gauge.read(consistency);
    say(readSql(consistency));
    say(`  level ${reading.level}, from ${source(reading)}, at most ${reading.stalenessMs} ms stale`);
    return reading;
  };
  await show('STRONG');
  return (await show('WEAK')).server;
}

async function fallBehind(gauge: Gauge, follower: string): Promise<void> {
  heading(`2. ${follower} falls behind. Reads grow staler up to the bound; past it, that follower is skipped.`);
  const delay = (time: string): string => `ALTER SYSTEM SET replay_delay = '${time}' SERVER = '${follower}'`;
  for (const sql of [`ALTER SYSTEM SET max_stale_time_for_weak_consistency = '${BOUND_MS}ms'`, delay('60s')]) {
    say(sql);
    await gauge.execute(sql);
  }
  console.log();
  sayRow(`lag of ${follower}`, 'level read / written', 'stale by at most', 'read from');
  for (let sample = 0; sample < LAG_SAMPLES; sample++) {
    await sleep(SAMPLE_PAUSE_MS);
    const [lagMs, reading] = await Promise.all([gauge.lagMs(follower), gauge.read('WEAK')]);
    const lag = `${lagMs} ms${lagMs > BOUND_MS ? ', past it' : ''}`;
    sayRow(lag, `${reading.level} / ${gauge.written}`, `${reading.stalenessMs} ms`, source(reading));
  }
  await gauge.execute(delay('0s'));
  await sleep(SAMPLE_PAUSE_MS);
  console.log();
  say(`Without the delay, its lag is ${await gauge.lagMs(follower)} ms again.`);
}

async function loseLeader(gauge: Gauge, { processes }: Manifest): Promise<void> {
  const { server } = await gauge.read('STRONG');
  const leader = defined(
    processes.find(({ name }) => name === server),
    server,
  );
  heading(`3. The leader, ${server}, gets kill -9. Weak reads go on while the others elect a new one.`);
  process.kill(leader.pid, 'SIGKILL');
  const killedAtMs = performance.now();
  const [acknowledged, weakReads] = [gauge.written, watchWeakReads(gauge, killedAtMs + FAILOVER_WATCH_MS)];

  const strong = await gauge.read('STRONG');
  say(`After ${Math.round(performance.now() - killedAtMs)} ms a strong read came from ${source(strong)}.`);
  say(`It found level ${strong.level}; the last write acknowledged before the kill was level ${acknowledged}.`);
  say(await weakReads);
}

async function watchWeakReads(gauge: Gauge, untilMs: number): Promise<string> {
  const readings: Reading[] = [];
  let failed = 0;
  let slowestMs = 0;
  for (let beganMs; (beganMs = performance.now()) < untilMs; await sleep(5)) {
    await gauge.read('WEAK').then(
      (reading) => readings.push(reading),
      () => failed++,
    );
    slowestMs = Math.max(slowestMs, Math.ceil(performance.now() - beganMs));
  }
  const backwards = readings.filter(({ level }, at) => level < (readings[at - 1]?.level ?? 0)).length;
  const stalestMs = Math.max(0, ...readings.map(({ stalenessMs }) => stalenessMs));
  return (
    `${readings.length} weak reads in ${FAILOVER_WATCH_MS / 1000} s: ${failed} failed, ${backwards} went back in time. ` +
    `Slowest ${slowestMs} ms, stalest ${stalestMs} ms.`
  );
}
