import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defined } from '../../lib/base/assert';
import { freePorts, LOOPBACK } from '../../lib/runtime/node/free-ports';
import { Command, TIDEMARK } from './command';
import { untilReadyAt } from './probes';

const PORT_KINDS = ['listen', 'http', 'mysql', 'grpc'] as const;
const MAX_MEMBERS = 12;

export const SEEDS = ['partition-0', 'partition-1', 'partition-2'];
export const SMALLEST_FLEET = [...SEEDS, 'gts-0', 'aggregator-0', 'proxy-0'];
/** Survives the loss of any one member. */
export const REDUNDANT_FLEET = [...SMALLEST_FLEET, 'gts-1', 'aggregator-1', 'proxy-1'];

export interface Launch {
  readonly env?: Readonly<Record<string, string>>;
  /** A command that runs the rest of its arguments. */
  readonly wrapper?: readonly string[];
}

export interface FleetOptions {
  /** Each name starts with its role, as in `gts-1`. */
  readonly members?: readonly string[];
  readonly env?: Launch['env'];
  readonly placeOf?: (name: string) => { readonly host: string; readonly wrapper: readonly string[] };
}

/**
 * A cluster of `tidemark serve` processes that know only the seeds, as under Kubernetes. Nothing restarts them, so a
 * test can keep one down, or change its files.
 */
export class Fleet {
  private readonly commands = new Map<string, Command>();
  private readonly slots: string[] = [];

  private constructor(
    private readonly folder: string,
    private readonly firstPort: number,
    private readonly options: FleetOptions,
  ) {}

  static async start(options: FleetOptions = {}): Promise<Fleet> {
    const folder = await mkdtemp(join(tmpdir(), 'tidemark-fleet-'));
    const fleet = new Fleet(folder, await freePorts(MAX_MEMBERS * PORT_KINDS.length), options);
    await fleet.start(...(options.members ?? SMALLEST_FLEET)).catch(async (error: unknown) => {
      await fleet.stop();
      throw error;
    });
    return fleet;
  }

  get mysql(): string[] {
    return this.names('proxy').map((name) => this.address(name, 'mysql'));
  }

  get grpc(): string[] {
    return this.names('proxy').map((name) => this.address(name, 'grpc'));
  }

  names(role = ''): string[] {
    return [...this.commands.keys()].filter((name) => name.startsWith(role));
  }

  address(name: string, kind: (typeof PORT_KINDS)[number]): string {
    if (!this.slots.includes(name)) this.slots.push(name);
    const port = this.firstPort + this.slots.indexOf(name) * PORT_KINDS.length + PORT_KINDS.indexOf(kind);
    return `${this.options.placeOf?.(name).host ?? LOOPBACK}:${port}`;
  }

  dataDir(name: string): string {
    return join(this.folder, name);
  }

  /** Its latest process, running or not. */
  process(name: string): Command {
    return defined(this.commands.get(name), name);
  }

  /** Does not wait for it. */
  launch(name: string, { env, wrapper = this.options.placeOf?.(name).wrapper ?? [] }: Launch = {}): Command {
    const [role = '', number] = name.split('-');
    const command = new Command([...wrapper, ...TIDEMARK, 'serve', role], {
      env: {
        ...Object.fromEntries(PORT_KINDS.map((kind) => [`TIDEMARK_${kind.toUpperCase()}`, this.address(name, kind)])),
        TIDEMARK_NAME: name,
        TIDEMARK_ZONE: `zone-${number}`,
        TIDEMARK_SEEDS: SEEDS.map((seed) => `${seed}=${this.address(seed, 'listen')}`).join(),
        TIDEMARK_DATA_DIR: this.dataDir(name),
        ...this.options.env,
        ...env,
      },
    });
    this.commands.set(name, command);
    return command;
  }

  async start(...names: string[]): Promise<void> {
    for (const name of names) this.launch(name);
    await this.ready(...names);
  }

  /** Starts those that are not running. */
  revive(): Promise<void> {
    return this.start(...this.names().filter((name) => !this.process(name).isRunning));
  }

  async ready(...names: string[]): Promise<void> {
    for (const name of names) {
      await untilReadyAt(this.address(name, 'http')).catch((cause: unknown) => {
        throw new Error(`${name} is not ready. It wrote:\n${this.process(name).output}`, { cause });
      });
    }
  }

  async kill(...names: string[]): Promise<void> {
    await Promise.all(names.map((name) => this.process(name).kill()));
  }

  /** SIGTERM. Resolves to its exit status. */
  terminate(name: string): Promise<number | string> {
    this.process(name).signal('SIGTERM');
    return this.process(name).exited;
  }

  async stop(): Promise<void> {
    await this.kill(...this.names());
    await rm(this.folder, { recursive: true, force: true });
  }
}
