import { cpus, totalmem } from 'node:os';
import { Command, Option } from 'commander';
import { integerBetween } from '../cli/flags';
import { Comparison } from './comparison';
import { printIdleCost, printScale } from './footprint';
import { startGalera } from './systems/galera';
import { startPostgres } from './systems/postgres';
import { Tidemark } from './systems/tidemark';

const SYSTEMS = { tidemark: () => Tidemark.start(), galera: startGalera, postgres: startPostgres };
const SHARED_PARTS = ['throughput', 'latency', 'staleness'];
const PARTS = [...SHARED_PARTS, 'idle', 'scale'];

const { seconds, systems, parts } = new Command('make bench ARGS=')
  .option('--seconds <n>', 'the length of each run', integerBetween(1, 3600), 5)
  .addOption(new Option('--systems <names...>').choices(Object.keys(SYSTEMS)).default(Object.keys(SYSTEMS)))
  .addOption(new Option('--parts <names...>').choices(PARTS).default(PARTS))
  .parse()
  .opts<{ seconds: number; systems: (keyof typeof SYSTEMS)[]; parts: string[] }>();

async function main(): Promise<void> {
  const wants = (part: string): boolean => parts.includes(part);
  console.log(
    `${cpus().length} cores (${cpus()[0]?.model}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}, runs of ${seconds} s`,
  );
  const comparison = new Comparison(wants, seconds);
  for (const name of SHARED_PARTS.some(wants) ? systems : []) {
    const system = await SYSTEMS[name]();
    await comparison.add(system).finally(() => system.stop());
  }
  comparison.print();
  if (wants('idle')) await printIdleCost();
  if (wants('scale')) await printScale(seconds);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
void main();
