import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command as Program } from 'commander';
import { integerBetween } from '../../cli/flags';
import { defined } from '../../lib/base/assert';
import { metricAt } from '../support/probes';
import { ProcessCluster } from '../support/process-cluster';
import { Session } from '../support/session';

const ROWS = 100_000;
const ROWS_PER_INSERT = 2000;
const SAMPLES = 30;
/** Peaks are compared, because the log and the heap both rise and fall. */
const ALLOWED_GROWTH = 1.15;

const { seconds, clients } = new Program('make soak ARGS=')
  .option('--seconds <n>', 'how long to update', integerBetween(SAMPLES, 86_400), 600)
  .option('--clients <n>', 'connections that update', integerBetween(1, 500), 16)
  .parse()
  .opts<{ seconds: number; clients: number }>();

const COLUMNS = ['memory MB', 'heap MB', 'disk MB'] as const;
type Sample = Record<(typeof COLUMNS)[number], number>;

const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);
const printRow = (cells: readonly (string | number)[]): void =>
  console.log(cells.map((cell) => (typeof cell === 'number' ? cell.toFixed(0) : cell).padStart(11)).join(''));

async function bytesUnder(folder: string): Promise<number> {
  const names = await readdir(folder, { recursive: true });
  // A log segment may be removed between the listing and the look.
  const files = await Promise.all(names.map((name) => stat(join(folder, name)).catch(() => undefined)));
  return sum(files.map((file) => (file?.blocks ?? 0) * 512));
}

async function sample(cluster: ProcessCluster): Promise<Sample> {
  const total = async (metric: string): Promise<number> =>
    sum(await Promise.all(cluster.manifest.processes.map(({ http }) => metricAt(http, metric))));
  return {
    'memory MB': (await total('process_resident_memory_bytes')) / 1e6,
    'heap MB': (await total('nodejs_heap_size_used_bytes')) / 1e6,
    'disk MB': (await bytesUnder(cluster.dataDir)) / 1e6,
  };
}

async function load(admin: Session): Promise<void> {
  await admin.run(
    "ALTER SYSTEM SET undo_retention = '10s'",
    'CREATE TABLE soak (id INT PRIMARY KEY, n INT NOT NULL, filler CHAR(120)) PARTITION BY HASH(id) PARTITIONS 6',
  );
  for (let first = 0; first < ROWS; first += ROWS_PER_INSERT) {
    const rows = Array.from({ length: ROWS_PER_INSERT }, (_, at) => `(${first + at}, 0, '${'x'.repeat(120)}')`);
    await admin.run(`INSERT INTO soak VALUES ${rows.join()}`);
  }
}

async function soak(cluster: ProcessCluster): Promise<boolean> {
  const connect = (): Promise<Session> => Session.open(defined(cluster.mysql[0], 'a proxy'));
  const admin = await connect();
  await load(admin);

  let updates = 0;
  let running = true;
  const updating = Array.from({ length: clients }, async () => {
    for (const session = await connect(); running; updates++) {
      await session.run(`UPDATE soak SET n = n + 1 WHERE id = ${Math.floor(Math.random() * ROWS)}`);
    }
  });

  printRow(['seconds', 'updates/s', ...COLUMNS]);
  const samples: Sample[] = [];
  for (const periodS = seconds / SAMPLES; samples.length < SAMPLES;) {
    const before = updates;
    await sleep(periodS * 1000);
    const rate = (updates - before) / periodS;
    const now = await sample(cluster);
    printRow([samples.push(now) * periodS, rate, ...COLUMNS.map((column) => now[column])]);
  }
  running = false;
  await Promise.all(updating);

  const stored = Number(await admin.value('SELECT SUM(n) FROM soak'));
  console.log(`${updates} updates were acknowledged, and ${stored} are stored.`);
  return COLUMNS.map((column) => isFlat(column, samples)).every(Boolean) && stored === updates;
}

function isFlat(column: keyof Sample, samples: readonly Sample[]): boolean {
  const peak = (third: number): number =>
    Math.max(...samples.slice((third * SAMPLES) / 3, ((third + 1) * SAMPLES) / 3).map((taken) => taken[column]));
  const flat = peak(2) <= peak(1) * ALLOWED_GROWTH;
  const peaks = `peaked at ${peak(1).toFixed(0)} in the middle third and ${peak(2).toFixed(0)} in the last`;
  console.log(`${column} ${peaks}: ${flat ? 'flat' : 'GROWING'}.`);
  return flat;
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
void ProcessCluster.start()
  .then((cluster) => soak(cluster).finally(() => cluster.stop()))
  .then((passed) => process.exit(passed ? 0 : 1));
