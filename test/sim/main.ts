import { availableParallelism } from 'node:os';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';
import { Command, InvalidArgumentError } from 'commander';
import { scenarioFor } from './scenario';
import { describeFailure, Simulation, type Report } from './simulation';

const PROGRESS_EVERY = 100;
/** Code that loops without waiting never lets simulated time run out. CPU time, so a busy machine raises no alarm. */
const HANG_AFTER_CPU_US = 60_000_000;

/** A rejection that nobody handles would end a real process, so it fails the seed. */
async function simulate(seed: number, trace?: (line: string) => void): Promise<Report> {
  const simulation = new Simulation(scenarioFor(seed), trace);
  const fail = (error: unknown): void => simulation.cluster.scheduler.fail(error);
  process.on('unhandledRejection', fail);
  return simulation.run().finally(() => process.off('unhandledRejection', fail));
}

async function replay(seed: number): Promise<boolean> {
  console.log(JSON.stringify(scenarioFor(seed)));
  const report = await simulate(seed, console.log);
  console.log(report.violations.length > 0 ? describeFailure(report) : `Seed ${seed} passed.`);
  console.log(`Fingerprint: ${report.fingerprint}`);
  return report.violations.length === 0;
}

async function runMany(first: number, count: number, jobs: number): Promise<boolean> {
  const reports: Report[] = [];
  let next = first;
  const work = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const worker = new Worker(__filename, { resourceLimits: { maxYoungGenerationSizeMb: 96 } });
      let seed = next;
      let assignedAt = process.cpuUsage();
      const watchdog = setInterval(() => {
        if (process.cpuUsage(assignedAt).user > jobs * HANG_AFTER_CPU_US) worker.emit('error', new Error('it hangs'));
      }, 1000);
      const assign = (): void => {
        assignedAt = process.cpuUsage();
        if (next < first + count) worker.postMessage((seed = next++));
        else void worker.terminate().then(() => resolve(clearInterval(watchdog)));
      };
      worker.on('error', (cause) => reject(new Error(`Seed ${seed} ended its worker`, { cause })));
      worker.on('message', (report: Report) => {
        if (report.violations.length > 0) console.log(describeFailure(report));
        if (reports.push(report) % PROGRESS_EVERY === 0) console.log(`${reports.length} of ${count} seeds`);
        assign();
      });
      assign();
    });
  await Promise.all(Array.from({ length: Math.min(jobs, count) }, work));
  console.log(summarize(reports));
  return reports.every(({ violations }) => violations.length === 0);
}

function summarize(reports: readonly Report[]): string {
  const total = (count: (report: Report) => number): string =>
    Math.round(reports.reduce((sum, report) => sum + count(report), 0)).toLocaleString('en-US');
  const { user, system } = process.cpuUsage();
  return [
    `${total(() => 1)} seeds, ${total(({ violations }) => Math.sign(violations.length))} failed`,
    `${total(({ commits }) => commits)} commits, and ${total(({ unknownCommits }) => unknownCommits)} of unknown outcome`,
    `${total(({ reads }) => reads)} reads checked, ${total(({ followerReads }) => followerReads)} from followers`,
    `${total(({ simulatedMs }) => simulatedMs / 1000)} simulated seconds`,
    `${((user + system) / 1e6 / reports.length).toFixed(2)} s of CPU a seed`,
  ].join('\n');
}

function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 up.');
  return Number(text);
}

async function main(): Promise<void> {
  const { seed, seeds, first, jobs } = new Command('sim')
    .description('Runs Tidemark on simulated time, network and disks, and checks its guarantees.')
    .option('--seeds <count>', 'how many seeds to run', positiveInteger, 200)
    .option('--first <seed>', 'the first of them', positiveInteger, 1)
    .option('--jobs <count>', 'threads', positiveInteger, availableParallelism())
    .option('--seed <seed>', 'replay one seed, and print its log', positiveInteger)
    .parse()
    .opts<{ seed?: number; seeds: number; first: number; jobs: number }>();
  const passed = await (seed === undefined ? runMany(first, seeds, jobs) : replay(seed));
  process.exitCode = passed ? 0 : 1;
}

if (isMainThread) void main();
else parentPort?.on('message', (seed: number) => void simulate(seed).then((report) => parentPort?.postMessage(report)));
