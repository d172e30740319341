import { setTimeout as sleep } from 'node:timers/promises';
import { invariant } from '../lib/base/assert';
import { eventually } from '../test/support/wait';
import type { Sysbench } from './sysbench';

const READERS = [0, 1, 2, 3];
const PAUSE_MS = 2;

export interface Staleness {
  readonly p50Ms: number;
  readonly p99Ms: number;
  readonly reads: number;
  /** Reads that saw less than one that had finished before they began. */
  readonly backInTime: number;
}

/**
 * One client counts up in a row while four read it from the replicas, under sysbench's updates at `rate`. A read's
 * staleness is how long before it began the first increment that it missed was acknowledged.
 */
export async function measureStaleness(sysbench: Sysbench, seconds: number, rate?: number): Promise<Staleness> {
  const { system } = sysbench;
  const writer = await system.connect('strong');
  for (const sql of [
    'DROP TABLE IF EXISTS ticks',
    'CREATE TABLE ticks (id INT PRIMARY KEY, n INT NOT NULL)',
    'INSERT INTO ticks VALUES (1, 0)',
  ]) {
    await writer.query(sql);
  }
  const read = 'SELECT n FROM ticks WHERE id = 1';
  const readers = await Promise.all(READERS.map((index) => system.connect('weak', index)));
  for (const reader of readers)
    await eventually(async () => invariant((await reader.query(read)) === '0', 'the row is missing'));

  const acknowledgedMs = [0];
  const seen: { beganMs: number; tick: number }[] = [];
  let [running, highest, backInTime] = [true, 0, 0];
  const repeat = async (step: () => Promise<void>): Promise<void> => {
    for (; running; await sleep(PAUSE_MS)) await step();
  };
  await Promise.all([
    sysbench.run({ script: 'oltp_update_non_index', level: 'strong', seconds, rate }).finally(() => (running = false)),
    repeat(async () => {
      await writer.query(`UPDATE ticks SET n = ${acknowledgedMs.length} WHERE id = 1`);
      acknowledgedMs.push(performance.now());
    }),
    ...readers.map((reader) =>
      repeat(async () => {
        const [beganMs, highestBefore] = [performance.now(), highest];
        const tick = Number(await reader.query(read));
        backInTime += Number(tick < highestBefore);
        highest = Math.max(highest, tick);
        seen.push({ beganMs, tick });
      }),
    ),
  ]);
  for (const client of [writer, ...readers]) client.close();

  const sorted = seen
    .map(({ beganMs, tick }) => Math.max(0, beganMs - (acknowledgedMs[tick + 1] ?? beganMs)))
    .sort((a, b) => a - b);
  const quantile = (share: number): number => sorted[Math.floor(share * (sorted.length - 1))] ?? NaN;
  return { p50Ms: quantile(0.5), p99Ms: quantile(0.99), reads: sorted.length, backInTime };
}
