import { callsAny } from '../cluster/methods';
import type { Fault, Stage } from './stage';

/** What is sent across the cut is either lost, or all delivered when it heals. */
export function cut(stage: Stage, what: string, affects: (from: string, to: string) => boolean): Promise<void> {
  const isHeld = stage.random.chance(0.5);
  const effect = isHeld ? { heldUntilMs: stage.cluster.nowMs + stage.durationMs } : { lossChance: 1 };
  return stage.disturb(`${isHeld ? 'hold' : 'drop'} ${what}`, { affects, ...effect });
}

const STEPS = [
  ['Decide', 'Inquire'],
  ['Prepare'],
  ['Undo', 'Interrupt'],
  ['ListReplicas'],
  ['HoldLease'],
  ['Announce'],
];

const everywhere = (): boolean => true;

function minority(stage: Stage): string[] {
  const { cluster, random } = stage;
  const first = random.pick(cluster.machinesOf(stage.anyRole()));
  const share = random.pick([0, 0.3]);
  return cluster.machines.filter((machine) => machine === first || random.chance(share)).map(({ name }) => name);
}

export const NETWORK_FAULTS = {
  loss: (stage) => stage.disturb('loss', { affects: everywhere, lossChance: stage.random.pick([0.01, 0.05, 0.25]) }),

  delay(stage) {
    const slow = stage.random.chance(0.5) ? minority(stage) : undefined;
    const affects = (from: string, to: string): boolean => !slow || slow.includes(from) || slow.includes(to);
    return stage.disturb(`delay ${slow?.join() ?? ''}`, { affects, jitterMs: stage.random.pick([5, 50, 400]) });
  },

  duplication: (stage) => stage.disturb('duplication', { affects: everywhere, repeatChance: 0.3, jitterMs: 3 }),

  partition(stage) {
    const side = minority(stage);
    return cut(stage, `around ${side.join()}`, (from, to) => side.includes(from) !== side.includes(to));
  },

  'one-way partition'(stage) {
    const side = minority(stage);
    const isMute = stage.random.chance(0.5);
    const affects = (from: string, to: string): boolean =>
      side.includes(from) === isMute && side.includes(to) !== isMute;
    return cut(stage, `${isMute ? 'from' : 'to'} ${side.join()}`, affects);
  },

  /** Nothing agrees on who is down: each pair is cut or not by itself. */
  'partial partition'(stage) {
    const { cluster, random } = stage;
    const victim = random.pick(cluster.machinesOf(stage.anyRole())).name;
    const servers = cluster.machinesOf('partition');
    const hidden = random.chance(0.5) ? servers : cluster.machines.filter(() => random.chance(0.4));
    const others = hidden.map(({ name }) => name);
    const affects = (from: string, to: string): boolean =>
      (from === victim && others.includes(to)) || (to === victim && others.includes(from));
    return cut(stage, `between ${victim} and ${others.join()}`, affects);
  },

  /** One step of the protocol fails again and again, while the rest works. */
  'lost calls'(stage) {
    const { random } = stage;
    const methods = random.pick(STEPS);
    const spared = new Set(stage.cluster.machines.filter(() => random.chance(0.4)).map(({ name }) => name));
    return stage.disturb(`lose ${methods.join()} but to and from ${[...spared].join()}`, {
      affects: (from, to, frames) => callsAny(frames, ...methods) && !(spared.has(from) && spared.has(to)),
      lossChance: 1,
    });
  },

  async 'empty directory'(stage) {
    stage.note('empty directory');
    stage.cluster.isDirectoryEmpty = true;
    await stage.hold();
    stage.cluster.isDirectoryEmpty = false;
  },
} satisfies Record<string, Fault>;
