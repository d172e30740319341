import { defined } from '../../../lib/base/assert';
import type { Directory, Member, Role } from '../../../lib/directory/directory';
import type { LogFields } from '../../../lib/runtime/runtime';
import { addressOf, SimNetwork } from '../world/network';
import { Random } from '../world/random';
import { Scheduler } from '../world/scheduler';
import { Machine } from './machine';

const ZONES = 3;
const POLL_MS = 20;

export interface Topology {
  readonly servers: number;
  readonly proxies: number;
  /** Whether GTS and the aggregator each have a standby. */
  readonly standbys: boolean;
}

/** The real services on simulated machines. */
export class SimCluster {
  readonly scheduler = new Scheduler();
  readonly random: Random;
  readonly network: SimNetwork;
  readonly machines: Machine[] = [];
  readonly seeds: readonly string[];
  readonly directory: Directory = { members: () => (this.isDirectoryEmpty ? this.founders : this.listed) };
  /** As after a flush of Redis: processes are told only of the seeds. */
  isDirectoryEmpty = false;
  private listed: readonly Member[] = [];
  private readonly founders: readonly Member[];

  constructor(
    seed: number,
    readonly topology: Topology,
    private readonly trace?: (line: string) => void,
  ) {
    this.random = new Random(seed);
    this.network = new SimNetwork(this.scheduler, this.random.fork());
    const add = (role: Role, count: number): Machine[] => Array.from({ length: count }, () => this.addMachine(role));
    this.founders = add('partition', topology.servers).map(({ member }) => member);
    this.seeds = this.founders.map(({ name }) => name);
    add('gts', topology.standbys ? 2 : 1);
    add('aggregator', topology.standbys ? 2 : 1);
    add('proxy', topology.proxies);
  }

  get nowMs(): number {
    return this.scheduler.nowMs;
  }

  /** Does not start it. */
  addMachine(role: Role, isReadOnly = false): Machine {
    const index = this.machinesOf(role).length;
    const name = `${role}-${index}`;
    const member = { name, role, zone: `zone-${index % ZONES}`, address: addressOf(name) };
    const machine = new Machine(this, member, this.random.fork(), isReadOnly);
    this.machines.push(machine);
    this.listed = [...this.listed, member];
    return machine;
  }

  machinesOf(role: Role): Machine[] {
    return this.machines.filter(({ member }) => member.role === role);
  }

  machine(name: string): Machine {
    return defined(
      this.machines.find((machine) => machine.name === name),
      name,
    );
  }

  /** Starts every machine that is down, and waits until all are ready. */
  async startAll(): Promise<void> {
    for (const machine of this.machines) machine.start();
    await this.eventually(() => {
      const waiting = this.machines.find((machine) => !machine.isReady);
      return waiting && `${waiting.name} is not ready: ${waiting.life?.service?.notReady() ?? 'it has not started'}`;
    });
  }

  sleep(ms: number): Promise<void> {
    return this.scheduler.sleep(ms);
  }

  /** Repeats `complaint` until it has none, and throws the last one if that takes too long. */
  async eventually(complaint: () => string | undefined | Promise<string | undefined>, limitMs = 15_000): Promise<void> {
    const endMs = this.nowMs + limitMs;
    for (let pauseMs = POLL_MS; ; pauseMs *= 1.2) {
      const reason = await complaint();
      if (reason === undefined) return;
      if (this.nowMs > endMs) throw new Error(`still after ${limitMs} ms: ${reason}`);
      await this.sleep(pauseMs);
    }
  }

  note(who: string, message: string, fields?: LogFields): void {
    this.trace?.(
      `${this.nowMs.toFixed(2).padStart(9)} ${who.padEnd(15)} ${message} ${fields ? JSON.stringify(fields) : ''}`,
    );
  }
}
