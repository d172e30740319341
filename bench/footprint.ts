import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { metricAt } from '../test/support/probes';
import { Sysbench } from './sysbench';
import { Tidemark } from './systems/tidemark';
import { figure, printTable } from './table';

const CLOCK_TICKS_PER_SECOND = 100;
const SETTLE_MS = 15_000;
const IDLE_SECONDS = 15;
const SHAPES = [
  { rows: 100_000, partitions: 1 },
  { rows: 100_000, partitions: 16 },
  { rows: 1_000_000, partitions: 1 },
];

const total = async (parts: readonly Promise<number>[]): Promise<number> =>
  (await Promise.all(parts)).reduce((a, b) => a + b, 0);

async function timed<T>(work: () => Promise<T>): Promise<[T, number]> {
  const beganMs = performance.now();
  return [await work(), (performance.now() - beganMs) / 1000];
}

/** The fields after the program's name: the parent is the second, user and system time the twelfth and thirteenth. */
const statOf = async (pid: number): Promise<number[]> =>
  ((await readFile(`/proc/${pid}/stat`, 'utf8')).split(') ')[1] ?? '').split(' ').map(Number);

async function cpuSeconds(pid: number): Promise<number> {
  const [user = NaN, system = NaN] = (await statOf(pid)).slice(11);
  return (user + system) / CLOCK_TICKS_PER_SECOND;
}

async function memoryMb(pid: number, kind: 'Rss' | 'Pss'): Promise<number> {
  return (
    Number(new RegExp(`^${kind}:\\s+(\\d+)`, 'm').exec(await readFile(`/proc/${pid}/smaps_rollup`, 'utf8'))?.[1]) / 1024
  );
}

/** The median of three, each on a new data directory. */
async function secondsUntilReady(): Promise<number> {
  const starts: number[] = [];
  while (starts.length < 3) {
    const [tidemark, seconds] = await timed(() => Tidemark.start());
    starts.push(seconds);
    await tidemark.stop();
  }
  return starts.sort((a, b) => a - b)[1] ?? NaN;
}

export async function printIdleCost(): Promise<void> {
  const readySeconds = await secondsUntilReady();
  const tidemark = await Tidemark.start();
  try {
    const members = tidemark.cluster.manifest.processes.map(({ pid }) => pid);
    const [, supervisor = NaN] = await statOf(members[0] ?? NaN);
    const pids = [supervisor, ...members];
    await sleep(SETTLE_MS);
    const before = await total(pids.map(cpuSeconds));
    await sleep(IDLE_SECONDS * 1000);
    const share = ((await total(pids.map(cpuSeconds))) - before) / IDLE_SECONDS;
    const memory = await Promise.all(
      (['Pss', 'Rss'] as const).map((kind) => total(pids.map((pid) => memoryMb(pid, kind)))),
    );
    printTable('An idle cluster, all processes together', [
      ['Ready after, s', 'CPU, % of one core', 'Memory (PSS), MB', 'Sum of RSS, MB'],
      [figure(readySeconds, 1), figure(100 * share), ...memory.map((mb) => figure(mb))],
    ]);
  } finally {
    await tidemark.stop();
  }
}

async function measureShape({ rows, partitions }: (typeof SHAPES)[number], seconds: number): Promise<string[]> {
  const tidemark = await Tidemark.start();
  try {
    const { cluster } = tidemark;
    const sysbench = new Sysbench(tidemark, rows);
    // The engine's name is the only text that sysbench lets follow the table's definition.
    const engine = `--mysql_storage_engine=InnoDB PARTITION BY HASH(id) PARTITIONS ${partitions}`;
    const partitioned = partitions > 1 ? [engine] : [];
    const loadSeconds = await sysbench.prepare(...partitioned);
    const points = await sysbench.measure({ script: 'oltp_point_select', level: 'weak', seconds });
    const heaps = await Promise.all(
      cluster.manifest.processes.map(({ http }) => metricAt(http, 'nodejs_heap_size_used_bytes')),
    );
    const [, sumSeconds] = await timed(() => tidemark.execute('SELECT SUM(k), MAX(c) FROM sbtest1'));
    await cluster.down();
    const [, restartSeconds] = await timed(() => cluster.up());
    const sizes = [rows, partitions].map((size) => figure(size));
    return [
      ...sizes,
      figure(loadSeconds, 1),
      figure(points.perSecond),
      figure(Math.max(...heaps) / 2 ** 20),
      figure(sumSeconds, 2),
      figure(restartSeconds, 1),
    ];
  } finally {
    await tidemark.stop();
  }
}

export async function printScale(seconds: number): Promise<void> {
  const rows = [
    ['Rows', 'Partitions', 'Load, s', 'Weak point selects/s', 'Largest heap, MB', 'Full aggregate, s', 'Restart, s'],
  ];
  for (const shape of SHAPES) rows.push(await measureShape(shape, seconds));
  printTable('More rows, and more partitions', rows);
}
