import { Registry } from 'prom-client';
import { messageOf, unreachable } from '../../../lib/base/assert';
import type { Member } from '../../../lib/directory/directory';
import { createRpc, type RpcEndpoint } from '../../../lib/rpc/endpoint';
import type { LogFields, Logger } from '../../../lib/runtime/runtime';
import type { Service, ServiceContext } from '../../../lib/service/service';
import { startAggregator } from '../../../services/aggregator';
import { startTimestampService } from '../../../services/gts';
import { startPartitionServer } from '../../../services/partition';
import { startProxy, type Proxy } from '../../../services/proxy';
import { SimDrive } from '../world/disk';
import { SimProcess, type MachineClocks } from '../world/process';
import type { Random } from '../world/random';
import type { SimCluster } from './sim-cluster';

/** How far a machine's monotonic clock may run fast or slow. */
export const MAX_RATE_ERROR = 0.02;

/** One run of a machine's service, from its start to its end. */
export interface Life {
  readonly name: string;
  readonly process: SimProcess;
  rpc?: RpcEndpoint;
  service?: Service;
  proxy?: Proxy;
}

/** A host that runs one service. Its clocks and its drive outlive the process. */
export class Machine {
  readonly name: string;
  readonly clocks: MachineClocks;
  drive: SimDrive;
  life: Life | undefined;
  /** A fault has the machine to itself. */
  isClaimed = false;
  private lives = 0;

  constructor(
    private readonly cluster: SimCluster,
    readonly member: Member,
    private readonly random: Random,
    private readonly isReadOnly: boolean,
  ) {
    this.name = member.name;
    this.clocks = {
      rate: 1 + random.between(-MAX_RATE_ERROR, MAX_RATE_ERROR),
      wallOffsetUs: random.between(-1e5, 1e5),
    };
    this.drive = new SimDrive(cluster.scheduler, random.fork());
  }

  get isReady(): boolean {
    return this.life?.service !== undefined && this.life.service.notReady() === undefined;
  }

  /** Does nothing while the process runs. */
  start(): void {
    if (this.life) return;
    const process = new SimProcess(this.name, this.cluster.scheduler, this.clocks);
    const life = (this.life = { name: `${this.name}.${++this.lives}`, process });
    this.boot(life).catch((error: unknown) => this.died(life, error));
  }

  kill(): void {
    this.life?.process.kill();
    this.life = undefined;
  }

  /** What SIGTERM does. */
  async shutDown(): Promise<void> {
    const { life } = this;
    if (life?.service) {
      const { service, rpc, process } = life;
      await process.perform(async () => {
        await service.drain();
        await service.stop();
        await rpc?.close();
      });
    }
    if (this.life === life) this.kill();
  }

  replaceDrive(): void {
    this.kill();
    this.drive = new SimDrive(this.cluster.scheduler, this.random.fork());
  }

  private async boot(life: Life): Promise<void> {
    const { cluster, member } = this;
    const runtime = {
      clock: life.process,
      network: cluster.network.attach(life.process),
      log: this.logger(life),
      random: this.random.fork().next,
      crash: (cause: Error) => this.died(life, cause),
    };
    const rpc = (life.rpc = await createRpc(runtime, member.address));
    const { seeds, directory } = cluster;
    life.service = await this.startService(life, {
      runtime,
      rpc,
      self: member,
      seeds,
      directory,
      metrics: new Registry(),
    });
  }

  private async startService(life: Life, context: ServiceContext): Promise<Service> {
    switch (this.member.role) {
      case 'partition':
        return startPartitionServer(context, this.drive.mount(life.process), { readOnly: this.isReadOnly });
      case 'proxy':
        return (life.proxy = await startProxy(context, {}));
      case 'gts':
        return startTimestampService(context);
      case 'aggregator':
        return startAggregator(context);
      default:
        return unreachable(this.member.role);
    }
  }

  private died(life: Life, cause: unknown): void {
    if (this.life !== life) return;
    this.cluster.note(life.name, `ends: ${messageOf(cause)}`);
    this.objectUnlessDiskFailed(life, cause);
    this.kill();
  }

  /** A process may end, or log an error, only because its disk failed, and it must then name the failure. */
  private objectUnlessDiskFailed(life: Life, cause: unknown): void {
    if (/ENOSPC|EIO/.test(messageOf(cause))) return;
    this.cluster.scheduler.fail(new Error(`${life.name} failed: ${messageOf(cause)}`, { cause }));
  }

  private logger(life: Life): Logger {
    const note = (fields: LogFields, message: string): void => {
      if (life.process.isAlive) this.cluster.note(life.name, message, fields);
    };
    const error = (fields: LogFields, message: string): void => {
      note(fields, message);
      if (life.process.isAlive) this.objectUnlessDiskFailed(life, fields.err ?? message);
    };
    return { debug: note, info: note, warn: note, error };
  }
}
