import { existsSync, readFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Manifest, MANIFEST_FILE } from '../../cli/cluster/data-directory';
import { defined, invariant } from '../../lib/base/assert';
import type { Role } from '../../lib/directory/directory';
import { Command, type CommandOptions, TIDEMARK } from './command';
import { untilReadyAt } from './probes';
import { TestCluster } from './test-cluster';
import { eventually } from './wait';

export interface ProcessClusterOptions extends CommandOptions {
  /** For `tidemark up`. */
  readonly flags?: readonly string[];
}

/** `tidemark up` from dist/, on free ports and a temporary directory. */
export class ProcessCluster {
  private command: Command | undefined;

  constructor(
    readonly dataDir: string,
    private readonly options: ProcessClusterOptions = {},
  ) {}

  static async start(options?: ProcessClusterOptions): Promise<ProcessCluster> {
    const cluster = new ProcessCluster(await mkdtemp(join(tmpdir(), 'tidemark-test-')), options);
    await cluster.up().catch(async (error: unknown) => {
      await cluster.stop();
      throw error;
    });
    return cluster;
  }

  get supervisor(): Command {
    return defined(this.command, 'the supervisor');
  }

  get manifest(): Manifest {
    return JSON.parse(readFileSync(join(this.dataDir, MANIFEST_FILE), 'utf8')) as Manifest;
  }

  get mysql(): readonly string[] {
    return this.manifest.mysql;
  }

  get grpc(): readonly string[] {
    return this.manifest.grpc;
  }

  /** Starts it, or starts it again on the same data. */
  async up(flags = this.options.flags ?? []): Promise<void> {
    const command = new Command([...TIDEMARK, 'up', '--data-dir', this.dataDir, '--port', '0', ...flags], this.options);
    this.command = command;
    const isReady = (): boolean => command.output.includes('Tidemark is ready');
    await eventually(() => invariant(isReady() || !command.isRunning, `not ready:\n${command.output}`), 50_000);
    invariant(isReady() && existsSync(join(this.dataDir, MANIFEST_FILE)), `tidemark up failed:\n${command.output}`);
  }

  /** Ctrl-C. The data stays. */
  down(): Promise<number | string> {
    this.supervisor.signalGroup('SIGINT');
    return this.supervisor.exited;
  }

  /** Kills everything and removes the data. */
  async stop(): Promise<void> {
    await this.command?.kill();
    await rm(this.dataDir, { recursive: true, force: true });
  }

  names(role?: Role): string[] {
    return this.manifest.processes.filter((entry) => !role || entry.role === role).map(({ name }) => name);
  }

  member(name: string): Manifest['processes'][number] {
    return defined(
      this.manifest.processes.find((entry) => entry.name === name),
      name,
    );
  }

  /** kill -9. Resolves once the supervisor has started it again; it may not be ready yet. */
  kill(name: string): Promise<void> {
    return this.end(name, 'SIGKILL');
  }

  /** Like `kill`, but it drains first. */
  terminate(name: string): Promise<void> {
    return this.end(name, 'SIGTERM');
  }

  freeze(name: string): void {
    process.kill(this.member(name).pid, 'SIGSTOP');
  }

  thaw(name: string): void {
    process.kill(this.member(name).pid, 'SIGCONT');
  }

  async ready(names = this.names()): Promise<void> {
    for (const name of names) await untilReadyAt(this.member(name).http);
  }

  private async end(name: string, signal: NodeJS.Signals): Promise<void> {
    const { pid } = this.member(name);
    process.kill(pid, signal);
    await eventually(() => invariant(this.member(name).pid !== pid, `${name} was not restarted`));
  }
}

/** Real processes for the tests of this file. */
export function useProcessCluster(options: ProcessClusterOptions = {}): TestCluster<ProcessCluster> {
  return new TestCluster(() => ProcessCluster.start(options), options.env?.TIDEMARK_ROOT_PASSWORD);
}
