import { ELECTION_TIMEOUT_MS } from '../../../lib/raft/limits';
import type { Machine } from '../cluster/machine';
import { callsAny } from '../cluster/methods';
import type { Observer } from '../world/network';
import { cut } from './network-faults';
import type { Fault, Stage } from './stage';

export const HOUR_US = 3_600_000_000;

async function crash(stage: Stage, machine: Machine): Promise<void> {
  machine.kill();
  await stage.cluster.sleep(stage.random.pick([1, stage.durationMs]));
}

async function pause(stage: Stage, machine: Machine): Promise<void> {
  const process = machine.life?.process;
  process?.pause();
  await stage.hold();
  process?.resume();
}

const isolate = (stage: Stage, { name }: Machine): Promise<void> =>
  cut(stage, `around ${name}`, (from, to) => from === name || to === name);

/** The two ends of the next call of `method`, or nobody if there is none in time. */
function nextCall(stage: Stage, method: string): Promise<Machine[]> {
  const { cluster } = stage;
  return new Promise((resolve) => {
    const finish = (...names: string[]): void => {
      cluster.network.observers.delete(observer);
      resolve(names.map((name) => cluster.machine(name)));
    };
    const observer: Observer = (from, to, frames) => {
      if (callsAny(frames, method)) finish(from, to);
    };
    cluster.network.observers.add(observer);
    cluster.scheduler.after(stage.durationMs, finish);
  });
}

export const MACHINE_FAULTS = {
  crash: (stage) => stage.claim(stage.anyRole(), 'crash', (machine) => crash(stage, machine)),

  pause: (stage) => stage.claim(stage.anyRole(), 'pause', (machine) => pause(stage, machine)),

  drain: (stage) =>
    stage.claim(stage.anyRole(), 'drain', async (machine) => {
      await machine.shutDown();
      await stage.cluster.sleep(stage.random.pick([1, stage.durationMs]));
    }),

  /** Strikes in the few milliseconds of a protocol step, which a fault at a random time would nearly always miss. */
  async ambush(stage) {
    const { random } = stage;
    const method = random.pick(['Prepare', 'Prepare', 'Decide', 'Write', 'Inquire', 'InstallSnapshot', 'HoldLease']);
    const ends = await nextCall(stage, method);
    await stage.cluster.sleep(random.between(0, random.pick([1, 5])));
    const harm = random.pick([crash, pause, isolate]);
    await stage.claim(ends, `${harm.name}, during ${method},`, (machine) => harm(stage, machine));
  },

  /** A leader wakes up deposed, with a proxy that knows no other. Only its lease keeps it from answering. */
  'stalled leader': (stage) =>
    stage.claim('partition', 'stall', async (machine) => {
      const { cluster, random } = stage;
      const side = [machine.name, random.pick(cluster.machinesOf('proxy')).name];
      const others = cluster
        .machinesOf('partition')
        .filter((other) => other !== machine)
        .map(({ name }) => name);
      const affects = (from: string, to: string): boolean =>
        (side.includes(from) && others.includes(to)) || (others.includes(from) && side.includes(to));
      const process = machine.life?.process;
      process?.pause();
      cluster.scheduler.after(ELECTION_TIMEOUT_MS.max, () => process?.resume());
      await stage.disturb(
        `drop between ${side.join()} and the other servers`,
        { affects, lossChance: 1 },
        2 * ELECTION_TIMEOUT_MS.max,
      );
    }),

  /** Comes during a commit or just after it, with slow disks, so that much is written and not yet synced. */
  async 'power cut'(stage) {
    const { cluster, random } = stage;
    const restores = cluster.machines.map(({ drive }) => drive.slowDown(random.between(2, 40)));
    await nextCall(stage, random.pick(['Decide', 'Prepare']));
    for (const restore of restores) restore();
    await Promise.all(
      cluster.machines.map((one) => stage.claim([one], 'power cut', (machine) => crash(stage, machine))),
    );
  },

  'clock step'(stage) {
    const { cluster, random } = stage;
    for (const machine of cluster.machinesOf(random.pick(['gts', stage.anyRole()]))) {
      const hours = random.pick([-1, 0, 1]);
      stage.note(`step the clock of ${machine.name} by ${hours} h`);
      machine.clocks.wallOffsetUs += hours * HOUR_US;
    }
    return Promise.resolve();
  },

  async 'slow disk'(stage) {
    const { cluster, random } = stage;
    const slow = cluster.machinesOf('partition').filter(() => random.chance(0.6));
    const restores = slow.map(({ drive }) => drive.slowDown(random.pick([10, 50, 300])));
    stage.note(`slow disks on ${slow.map(({ name }) => name).join()}`);
    await stage.hold();
    for (const restore of restores) restore();
  },

  'disk failure': (stage) =>
    stage.claim('partition', 'disk failure', async (machine) => {
      machine.drive.fault = stage.random.pick(['ENOSPC: no space left on device', 'EIO: i/o error, fsync']);
      await stage.hold();
      // A supervisor restarts it while the disk is still bad.
      machine.start();
      await stage.cluster.sleep(20);
      machine.drive.fault = undefined;
      await stage.cluster.sleep(1);
    }),

  'wiped disk': (stage) =>
    stage.claim('partition', 'wipe', async (machine) => {
      machine.replaceDrive();
      await crash(stage, machine);
    }),
} satisfies Record<string, Fault>;
