import { Registry } from 'prom-client';
import { defined } from '../../lib/base/assert';
import type { LogIndex, Version } from '../../lib/base/ids';
import type { LogPosition } from '../../lib/gen/tidemark/internal/v1/log';
import type { RaftMessage } from '../../lib/gen/tidemark/internal/v1/raft';
import type { MemberId, RaftGroup } from '../../lib/raft/group';
import { RaftHost } from '../../lib/raft/host';
import type { Network } from '../../lib/runtime/network';
import { SimDrive } from './world/disk';
import { SimProcess } from './world/process';
import { Random } from './world/random';
import { Scheduler } from './world/scheduler';

export const STREAM = 1;
const ignore = (): void => {};
const SILENT = { debug: ignore, info: ignore, warn: ignore, error: ignore };
const NO_POSITION: LogPosition = { index: 0, term: 0, timestamp: 0, membership: undefined };

interface MachineState {
  readonly position: LogPosition;
  readonly commands: readonly string[];
}

/** A server with one Raft group, whose state machine is the list of its commands. */
export class RaftServer {
  readonly drive: SimDrive;
  process!: SimProcess;
  host!: RaftHost;
  group!: RaftGroup;
  commands: string[] = [];
  appliedIndex = 0;
  snapshotsSent = 0;
  private opened: SimProcess | undefined;

  constructor(
    readonly name: MemberId,
    private readonly cluster: RaftCluster,
    public checkpoint: MachineState,
    private readonly rate: number,
  ) {
    this.drive = new SimDrive(cluster.scheduler, cluster.random.fork());
  }

  get isUp(): boolean {
    return this.opened?.isAlive ?? false;
  }

  async start(): Promise<void> {
    const { scheduler, random } = this.cluster;
    const process = (this.process = new SimProcess(this.name, scheduler, { rate: this.rate, wallOffsetUs: 0 }));
    const crash = (cause: Error): void => scheduler.fail(cause);
    this.host = await RaftHost.open({
      runtime: { clock: process, network: {} as Network, log: SILENT, random: random.next, crash },
      disk: this.drive.mount(process),
      self: this.name,
      send: (to, messages) => this.cluster.send(to, messages),
      metrics: new Registry(),
    });
    this.openGroup();
    this.opened = process;
  }

  openGroup(): void {
    this.load(this.checkpoint);
    this.group = this.host.openGroup(STREAM, this.checkpoint.position, {
      leadershipChanged: () => this.cluster.observer?.(this),
      committed: () => this.apply(),
      needsSnapshot: (member) => this.sendSnapshot(this.cluster.server(member)),
    });
  }

  propose(command: string): LogIndex | undefined {
    return this.group.propose(Buffer.from(command), 0 as Version);
  }

  /** The commands in memory, committed or not. */
  get log(): string[] {
    const commands = [];
    for (let index = this.group.firstIndex; index <= this.group.lastIndex; index++) {
      commands.push(...this.commandAt(index));
    }
    return commands;
  }

  get state(): MachineState {
    return { position: this.group.positionAt(this.appliedIndex as LogIndex), commands: [...this.commands] };
  }

  compact(): void {
    this.checkpoint = this.state;
    this.group.checkpointed(this.appliedIndex as LogIndex);
    this.group.compact(this.appliedIndex as LogIndex);
  }

  install(snapshot: MachineState): void {
    if (snapshot.position.index > this.appliedIndex) this.load((this.checkpoint = snapshot));
    else this.checkpoint = this.state;
    this.group.restore(snapshot.position);
  }

  private load({ position, commands }: MachineState): void {
    this.appliedIndex = position.index;
    this.commands = [...commands];
  }

  private commandAt(index: number): string[] {
    const { command } = this.group.entry(index as LogIndex);
    return command.length > 0 ? [Buffer.from(command).toString()] : [];
  }

  private apply(): void {
    while (this.appliedIndex < this.group.commitIndex) this.commands.push(...this.commandAt(++this.appliedIndex));
    this.cluster.observer?.(this);
  }

  private sendSnapshot(receiver: RaftServer): void {
    const { scheduler, random } = this.cluster;
    const { state, process, group } = this;
    this.snapshotsSent++;
    scheduler.after(random.between(5, 100), () => {
      const isReachable = receiver.isUp && !this.cluster.isCut(this.name, receiver.name);
      if (isReachable) receiver.process.run(() => receiver.install(state));
      process.run(() => group.snapshotEnded(receiver.name));
    });
  }
}

/** Real hosts and real write-ahead logs on simulated time and disks, with a network that a test controls. */
export class RaftCluster {
  readonly scheduler = new Scheduler();
  readonly random: Random;
  readonly servers: RaftServer[] = [];
  /** The delay of each copy of a message that is delivered: none loses it, two repeat it. */
  route: (message: RaftMessage) => number[] = () => [1];
  /** Called whenever a server's leadership or commit index changes. */
  observer: ((server: RaftServer) => void) | undefined;
  private readonly cuts = new Set<string>();

  constructor(voters: MemberId[], { seed = 1, spares = [] as MemberId[], rateSpread = 0 } = {}) {
    this.random = new Random(seed);
    const founding = { index: 1, term: 1, timestamp: 0, membership: { voters, learners: [] } };
    for (const name of [...voters, ...spares]) {
      const position = voters.includes(name) ? founding : NO_POSITION;
      const rate = 1 + this.random.between(-rateSpread, rateSpread);
      this.servers.push(new RaftServer(name, this, { position, commands: [] }, rate));
    }
  }

  get leaders(): RaftServer[] {
    return this.servers.filter((server) => server.isUp && server.group.isLeader);
  }

  server(name: MemberId): RaftServer {
    return defined(
      this.servers.find((server) => server.name === name),
      name,
    );
  }

  async restart(...servers: RaftServer[]): Promise<void> {
    for (const server of servers) if (server.isUp) server.process.kill();
    await this.scheduler.run(Promise.all(servers.map((server) => server.start())));
  }

  run(ms: number): Promise<void> {
    return this.scheduler.run(this.scheduler.sleep(ms));
  }

  /** Resolves to the time that it took. */
  async until(holds: () => unknown, limitMs = 10_000): Promise<number> {
    const startMs = this.scheduler.nowMs;
    const poll = async (): Promise<void> => {
      while (!holds()) await this.scheduler.sleep(1);
    };
    await this.scheduler.run(poll(), limitMs);
    return this.scheduler.nowMs - startMs;
  }

  cutOneWay(from: RaftServer, to: RaftServer): void {
    this.cuts.add(`${from.name}>${to.name}`);
  }

  isolate(server: RaftServer): void {
    for (const other of this.servers) {
      this.cutOneWay(server, other);
      this.cutOneWay(other, server);
    }
  }

  isCut(from: MemberId, to: MemberId): boolean {
    return this.cuts.has(`${from}>${to}`);
  }

  heal(): void {
    this.cuts.clear();
    this.route = () => [1];
  }

  send(to: MemberId, messages: RaftMessage[]): void {
    const receiver = this.server(to);
    for (const message of messages) {
      if (this.isCut(message.from, to)) continue;
      for (const delayMs of this.route(message)) {
        this.scheduler.after(delayMs, () => {
          if (receiver.isUp) receiver.process.run(() => receiver.host.receive([message]));
        });
      }
    }
  }
}

/** A cluster that `a` leads, under its lease. Its servers come back in the order of their names. */
export async function ledCluster(
  voters = 'abc',
  spares = '',
  seed = 1,
): Promise<[cluster: RaftCluster, ...servers: RaftServer[]]> {
  const cluster = new RaftCluster([...voters], { spares: [...spares], seed });
  await cluster.restart(...cluster.servers);
  cluster.server('a').group.campaign();
  await cluster.until(() => cluster.server('a').group.holdsLease());
  await cluster.run(10);
  return [cluster, ...cluster.servers];
}
