import type { AppendFile, Disk, Store } from '../../../lib/runtime/disk';
import type { SimProcess } from './process';
import type { Random } from './random';
import type { Scheduler } from './scheduler';
import { emptyTree, SimStore } from './store';

/** Far smaller than a real sector, so that the small writes of a short run can have holes. */
const SECTOR_BYTES = 32;
const USUAL_LATENCY_MS = { min: 0.2, max: 2 };

export type DiskFault = 'ENOSPC: no space left on device' | 'EIO: i/o error, fsync';

/** An error that the simulator injected. A process may end because of one, and for no other reason. */
export class InjectedDiskError extends Error {}

interface Operation {
  complete(): void;
  /** Leaves whatever a crash or a failure in the middle may leave. */
  interrupt(): void;
}

/** A disk's content, which outlives processes. Only what a finished operation wrote is sure to be there. */
export class SimDrive {
  readonly files = new Map<string, Uint8Array[]>();
  readonly store = emptyTree();
  latencyMs = USUAL_LATENCY_MS;
  /** While set, every write fails. */
  fault: DiskFault | undefined;

  constructor(
    readonly scheduler: Scheduler,
    readonly random: Random,
  ) {}

  mount(process: SimProcess): Disk {
    return new SimDisk(this, process);
  }

  /** Returns the function that ends it. */
  slowDown(maxLatencyMs: number): () => void {
    this.latencyMs = { min: maxLatencyMs / 4, max: maxLatencyMs };
    return () => (this.latencyMs = USUAL_LATENCY_MS);
  }

  /** Nothing, a prefix, or a prefix in which some sectors were never written. */
  tear(bytes: Buffer): Buffer {
    const { random } = this;
    const torn = bytes.subarray(0, random.pick([0, bytes.length, random.integer(0, bytes.length)]));
    const holeChance = random.pick([0, 0.3]);
    for (let at = 0; at < torn.length; at += SECTOR_BYTES) {
      if (random.chance(holeChance)) torn.fill(0, at, Math.min(torn.length, at + SECTOR_BYTES));
    }
    return torn;
  }
}

class SimDisk implements Disk {
  readonly path: string;
  private readonly running = new Set<Operation>();
  private storeBusyUntilMs = 0;
  private storeLostWrite = false;

  constructor(
    private readonly drive: SimDrive,
    private readonly process: SimProcess,
  ) {
    this.path = `/data/${process.name}`;
    process.onExit(() => {
      for (const operation of this.running) operation.interrupt();
      this.running.clear();
    });
  }

  list(): Promise<string[]> {
    return Promise.resolve([...this.drive.files.keys()]);
  }

  read(name: string): Promise<Uint8Array | undefined> {
    const chunks = this.drive.files.get(name);
    return Promise.resolve(chunks && Buffer.concat(chunks));
  }

  replace(name: string, content: Uint8Array): Promise<void> {
    const copy = Buffer.from(content);
    return this.atomically(() => this.drive.files.set(name, [copy]));
  }

  async openForAppend(name: string): Promise<AppendFile> {
    if (!this.drive.files.has(name)) await this.replace(name, new Uint8Array(0));
    return { appendDurably: (chunks) => this.append(name, Buffer.concat(chunks)), close: () => Promise.resolve() };
  }

  truncate(name: string, length: number): Promise<void> {
    const { files } = this.drive;
    return this.atomically(() => files.set(name, [Buffer.concat(files.get(name) ?? [], length)]));
  }

  remove(name: string): Promise<void> {
    return this.atomically(() => this.drive.files.delete(name));
  }

  openStore(): Promise<Store> {
    return Promise.resolve(new SimStore(this.drive.store, (steps) => this.commit(steps)));
  }

  private append(name: string, bytes: Buffer): Promise<void> {
    const { files } = this.drive;
    return this.perform(this.latencyMs(), {
      complete: () => files.get(name)?.push(bytes),
      interrupt: () => files.get(name)?.push(this.drive.tear(bytes)),
    });
  }

  /** Store writes keep their order, so those that survive a crash are a prefix. */
  private commit(steps: { show(): void; persist(): void }): Promise<void> {
    const { scheduler, random } = this.drive;
    const waitMs = Math.max(0, this.storeBusyUntilMs - scheduler.nowMs);
    const doneInMs = waitMs + 3 * this.latencyMs();
    this.storeBusyUntilMs = scheduler.nowMs + doneInMs;
    let isShown = false;
    const show = (): void => {
      if (!isShown) steps.show();
      isShown = true;
    };
    scheduler.after(random.between(waitMs, doneInMs), () => (this.drive.fault ? undefined : show()));
    return this.perform(doneInMs, {
      complete() {
        show();
        steps.persist();
      },
      interrupt: () => {
        this.storeLostWrite ||= this.process.isAlive || random.chance(0.5);
        if (!this.storeLostWrite) steps.persist();
      },
    });
  }

  private atomically(change: () => void): Promise<void> {
    const interrupt = (): void => (this.drive.random.chance(0.5) ? change() : undefined);
    return this.perform(this.latencyMs(), { complete: change, interrupt });
  }

  private perform(durationMs: number, operation: Operation): Promise<void> {
    return new Promise((resolve, reject) => {
      if (!this.process.isAlive) return;
      this.running.add(operation);
      this.drive.scheduler.after(durationMs, () => {
        if (!this.running.delete(operation)) return;
        const { fault } = this.drive;
        if (fault) operation.interrupt();
        else operation.complete();
        this.process.run(() => (fault ? reject(new InjectedDiskError(fault)) : resolve()));
      });
    });
  }

  private latencyMs(): number {
    return this.drive.random.between(this.drive.latencyMs.min, this.drive.latencyMs.max);
  }
}
