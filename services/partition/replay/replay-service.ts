import { END_OF_TIME, type Version } from '../../../lib/base/ids';

/** One log entry's work. Each step yields the number of rows that it handled. */
export interface ReplayTask<Effect> {
  readonly index: number;
  readonly timestamp: number;
  /** Tasks with one affinity run in order. One without runs alone, after all before it. */
  readonly affinity: string | undefined;
  readonly steps: Iterator<number, Effect>;
}

interface Slot<Effect> {
  readonly task: ReplayTask<Effect>;
  result: { readonly effect: Effect } | undefined;
}

const LANES = 4;
const MAX_QUEUED = 1024;

function laneOf(affinity: string): number {
  let hash = 0;
  for (let at = 0; at < affinity.length; at++) hash = (Math.imul(hash, 31) + affinity.charCodeAt(at)) >>> 0;
  return hash % LANES;
}

/** Replays entries in lanes that take turns, so that a huge transaction does not delay the small ones behind it. */
export class ReplayService<Effect> {
  private readonly lanes = Array.from({ length: LANES }, (): Slot<Effect>[] => []);
  /** In log order, from the first entry that is not done. */
  private readonly slots: Slot<Effect>[] = [];

  /** `applied` is called in log order, whatever the order in which the lanes finish. */
  constructor(
    public appliedIndex: number,
    private readonly applied: (effect: Effect) => void,
  ) {}

  get isIdle(): boolean {
    return this.slots.length === 0;
  }

  accepts(runsAlone: boolean): boolean {
    const [first] = this.slots;
    return !first || (!runsAlone && first.task.affinity !== undefined && this.slots.length < MAX_QUEUED);
  }

  submit(task: ReplayTask<Effect>): void {
    const slot = { task, result: undefined };
    this.slots.push(slot);
    this.lanes[laneOf(task.affinity ?? '')]?.push(slot);
  }

  /** Works until about `budget` rows are handled or nothing is left. Returns what it spent. */
  run(budget: number): number {
    let spent = 0;
    while (spent < budget && !this.isIdle) {
      for (const lane of this.lanes) spent += this.step(lane);
      for (let first = this.slots[0]; first?.result; first = this.slots[0]) {
        this.slots.shift();
        this.appliedIndex = first.task.index;
        this.applied(first.result.effect);
      }
    }
    return spent;
  }

  replayServiceTs(): Version {
    return (this.slots[0]?.task.timestamp ?? END_OF_TIME) as Version;
  }

  private step(lane: Slot<Effect>[]): number {
    const [slot] = lane;
    if (!slot) return 0;
    const step = slot.task.steps.next();
    if (!step.done) return step.value;
    slot.result = { effect: step.value };
    lane.shift();
    return 1;
  }
}
