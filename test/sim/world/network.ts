import type { Frame } from '../../../lib/gen/tidemark/internal/v1/link';
import type { Address, Link, LinkEvents, Network } from '../../../lib/runtime/network';
import type { SimProcess } from './process';
import type { Random } from './random';
import type { Scheduler } from './scheduler';

const LATENCY_MS = { min: 0.05, max: 0.6 };

/** Trouble on the way from some processes to others, for as long as it is in `SimNetwork.disturbances`. */
export interface Disturbance {
  affects(from: string, to: string, frames: readonly Frame[]): boolean;
  readonly lossChance?: number;
  readonly repeatChance?: number;
  /** Each batch is up to this much later, and may be overtaken. */
  readonly jitterMs?: number;
  /** Nothing arrives before this time, and then everything does, as when TCP outlives a partition. */
  readonly heldUntilMs?: number;
}

export type Observer = (from: string, to: string, frames: readonly Frame[]) => void;

interface Listening {
  readonly process: SimProcess;
  readonly accept: (link: Link) => LinkEvents;
}

/** One end of a connection. The accepting end has no process until the first batch arrives. */
class End {
  process: SimProcess | undefined;
  events: LinkEvents | undefined;
  isClosed = false;
  lastArrivalMs = 0;

  constructor(readonly name: string) {}
}

export const addressOf = (name: string): Address => `${name}:1`;

export class SimNetwork {
  readonly disturbances = new Set<Disturbance>();
  /** Told of each batch as it is sent. */
  readonly observers = new Set<Observer>();
  private readonly listeners = new Map<Address, Listening>();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly random: Random,
  ) {}

  attach(process: SimProcess): Network {
    return {
      listen: (address, accept) => {
        const listening = { process, accept };
        const close = (): void => void (this.listeners.get(address) === listening && this.listeners.delete(address));
        this.listeners.set(address, listening);
        process.onExit(close);
        return Promise.resolve({ close: () => Promise.resolve(close()) });
      },
      connect: (address, events) => {
        const near = new End(process.name);
        near.events = events;
        return this.open(process, near, new End(address.slice(0, address.lastIndexOf(':'))));
      },
    };
  }

  private open(process: SimProcess, near: End, far: End): Link {
    near.process = process;
    const close = (): void => this.hangUp(near, far, true);
    process.onExit(close);
    return {
      send: (frames) => {
        if (near.isClosed || !process.isAlive) return;
        for (const observer of this.observers) observer(near.name, far.name, frames);
        this.carry(near, far, frames, () => this.arrive(near, far, frames));
      },
      backlogBytes: () => 0,
      close,
    };
  }

  private arrive(from: End, at: End, frames: Frame[]): void {
    if (at.isClosed) return this.tellClosed(at, from, at.process !== undefined);
    if (!at.process) {
      const listening = this.listeners.get(addressOf(at.name));
      if (!listening) return this.hangUp(at, from, false);
      const link = this.open(listening.process, at, from);
      listening.process.run(() => (at.events = listening.accept(link)));
    }
    at.process?.run(() => (at.isClosed ? undefined : at.events?.received(frames)));
  }

  private hangUp(near: End, far: End, established: boolean): void {
    if (near.isClosed) return;
    near.isClosed = true;
    near.process?.soon(() => near.events?.closed(true));
    this.tellClosed(near, far, established);
  }

  /** May be lost like any batch. The next one to reach the closed end is answered with it again. */
  private tellClosed(near: End, far: End, established: boolean): void {
    if (far.isClosed) return;
    this.carry(near, far, [], () => {
      if (!far.process) far.isClosed = true;
      far.process?.run(() => {
        if (far.isClosed) return;
        far.isClosed = true;
        far.events?.closed(established);
      });
    });
  }

  private carry(from: End, to: End, frames: readonly Frame[], deliver: () => void): void {
    const { scheduler, random } = this;
    let arrivalMs = scheduler.nowMs + random.between(LATENCY_MS.min, LATENCY_MS.max);
    let [copies, jitterMs] = [1, 0];
    for (const disturbance of this.disturbances) {
      if (!disturbance.affects(from.name, to.name, frames)) continue;
      if (random.chance(disturbance.lossChance ?? 0)) return;
      if (random.chance(disturbance.repeatChance ?? 0)) copies++;
      jitterMs += disturbance.jitterMs ?? 0;
      arrivalMs = Math.max(arrivalMs, disturbance.heldUntilMs ?? 0);
    }
    to.lastArrivalMs = Math.max(arrivalMs, to.lastArrivalMs + 1e-6);
    for (let copy = 0; copy < copies; copy++) {
      const lateMs = jitterMs > 0 ? random.between(0, jitterMs) : 0;
      scheduler.after(to.lastArrivalMs + lateMs - scheduler.nowMs, deliver);
    }
  }
}
