import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Role } from '../../lib/directory/directory';
import { memoryNetwork } from '../../lib/runtime/memory/network';
import type { Address } from '../../lib/runtime/network';
import { nodeClock } from '../../lib/runtime/node/clock';
import { type LogLevel, nodeLogger } from '../../lib/runtime/node/logger';
import type { Runtime } from '../../lib/runtime/runtime';
import { stoppableClock } from '../../lib/runtime/stoppable-clock';
import { type Service, StartupError } from '../../lib/service/service';
import { startAggregator } from '../../services/aggregator';
import { startTimestampService } from '../../services/gts';
import type { InstanceConfig } from '../instance/config';
import { startInstance, type StartRole } from '../instance/instance';
import { startPartitionRole } from '../instance/partition-role';
import { startProxyRole } from '../instance/proxy-role';
import { untilReady } from '../instance/ready';
import { DataDirectory, type Manifest } from './data-directory';
import { type ClusterShape, manifestOf, planCluster } from './plan';

const READY_LIMIT_MS = 60_000;

const START_ROLE: Readonly<Record<Role, StartRole>> = {
  proxy: startProxyRole,
  partition: startPartitionRole,
  gts: startTimestampService,
  aggregator: startAggregator,
};

export interface InProcessOptions extends ClusterShape {
  /** Unless it is given, the data lives in a temporary directory that `stop` removes. */
  readonly dataDir?: string;
  readonly logLevel?: LogLevel;
  /** A member met a failed disk or a broken invariant, and is being stopped. */
  readonly onCrash?: (name: string, cause: Error) => void;
}

/** Every service of a cluster inside this process: real disks and client ports, and calls that pass through memory. */
export class InProcessCluster {
  readonly manifest: Manifest;
  private readonly network = memoryNetwork();
  /** The latest start or stop of each member. Each waits for the one before. */
  private readonly lives = new Map<string, Promise<Service | undefined>>();
  private stopped: Promise<void> | undefined;

  private constructor(
    private readonly directory: DataDirectory,
    private readonly plan: readonly InstanceConfig[],
    private readonly options: InProcessOptions,
  ) {
    this.manifest = manifestOf(plan, () => process.pid);
  }

  /** Resolves once every member is ready. */
  static async start(options: InProcessOptions = {}): Promise<InProcessCluster> {
    const directory = await DataDirectory.claim(options.dataDir ?? (await mkdtemp(join(tmpdir(), 'tidemark-'))));
    let cluster: InProcessCluster | undefined;
    try {
      const started = (cluster = new InProcessCluster(directory, await planCluster(directory, options), options));
      await Promise.all(started.plan.map(({ self }) => started.startMember(self.name)));
      await directory.publish(started.manifest);
      return started;
    } catch (error) {
      await (cluster?.stop() ?? giveUp(directory, options));
      throw error;
    }
  }

  get dataDir(): string {
    return this.directory.path;
  }

  get mysql(): readonly Address[] {
    return this.manifest.mysql;
  }

  get grpc(): readonly Address[] {
    return this.manifest.grpc;
  }

  /** Starts a stopped member on its old data and ports. Without `wait`, it may not be ready yet. */
  async startMember(name: string, { wait = true } = {}): Promise<void> {
    if (this.stopped) throw new Error('The cluster is stopped.');
    const life = this.change(name, async (running, config) => running ?? this.launch(config));
    const service = await life;
    if (!service || !wait) return;
    const limitMs = performance.now() + READY_LIMIT_MS;
    if (await untilReady(service, () => !this.stopped && performance.now() < limitMs)) return;
    throw new StartupError(`${name} did not become ready: ${service.notReady()}`);
  }

  /** Without `drain` it hands nothing over, so to the others it looks like a crash. */
  async stopMember(name: string, { drain = false } = {}): Promise<void> {
    await this.change(name, async (running) => {
      if (drain) await running?.drain();
      await running?.stop();
      return undefined;
    });
  }

  /** With `drain`, the proxies first finish their statements. */
  stop({ drain = false } = {}): Promise<void> {
    const stopAll = (members: readonly InstanceConfig[], options: { drain?: boolean }): Promise<unknown> =>
      Promise.all(members.map(({ self }) => this.stopMember(self.name, options)));
    const proxies = this.plan.filter(({ clients }) => clients);
    return (this.stopped ??= stopAll(proxies, { drain })
      .finally(() => stopAll(this.plan, {}))
      .finally(() => giveUp(this.directory, this.options))
      .then(() => undefined));
  }

  private change(
    name: string,
    step: (running: Service | undefined, config: InstanceConfig) => Promise<Service | undefined>,
  ): Promise<Service | undefined> {
    const config = this.plan.find(({ self }) => self.name === name);
    if (!config)
      throw new Error(`No member is named ${name}. Try ${this.plan.map(({ self }) => self.name).join(', ')}.`);
    const before = this.lives.get(name)?.catch(() => undefined) ?? Promise.resolve(undefined);
    const life = before.then((running) => step(running, config));
    this.lives.set(name, life);
    return life;
  }

  private async launch(config: InstanceConfig): Promise<Service> {
    const { name, role } = config.self;
    const clock = stoppableClock(nodeClock());
    const log = nodeLogger(this.options.logLevel ?? 'error', { name, role });
    let over = false;
    const crash = (cause: Error): void => {
      if (over) return;
      over = true;
      log.error({ err: cause }, 'stopping after a fatal error');
      this.stopMember(name).catch((error: unknown) => log.error({ err: error }, 'could not stop cleanly'));
      this.options.onCrash?.(name, cause);
    };
    const runtime: Runtime = { clock, network: this.network, log, random: Math.random, crash };
    const service = await startInstance(runtime, config, START_ROLE[role]).catch((error: unknown) => {
      clock.stop();
      throw error;
    });
    const stop = (): Promise<void> => {
      over = true;
      return service.stop().finally(() => clock.stop());
    };
    return { ...service, stop };
  }
}

async function giveUp(directory: DataDirectory, { dataDir }: InProcessOptions): Promise<void> {
  await directory.release();
  if (dataDir === undefined) await rm(directory.path, { recursive: true, force: true });
}
