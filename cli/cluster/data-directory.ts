import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { parseObject } from '../../lib/base/json';
import type { Role } from '../../lib/directory/directory';
import type { Address } from '../../lib/runtime/network';
import type { DirectoryLock } from '../../lib/runtime/node/directory-lock';
import { claimDirectory, readIfPresent, replaceFile } from '../../lib/runtime/node/files';
import { StartupError } from '../../lib/service/service';

export const MANIFEST_FILE = 'cluster.json';
const LAYOUT_FILE = 'layout.json';
const FORMAT = 1;
const DEFAULT_SERVERS = 3;

/** How to reach a running cluster. */
export interface Manifest {
  readonly mysql: readonly Address[];
  readonly grpc: readonly Address[];
  /** The `--seeds` of a process that is to join. */
  readonly seeds: string;
  readonly processes: readonly { name: string; role: Role; pid: number; http: Address }[];
}

/** The partition servers that have a folder here. The first `seeds` of them founded the cluster. */
export interface Layout {
  readonly seeds: number;
  readonly servers: number;
  readonly readOnlyReplicas: number;
}

/** The directory of a whole cluster on one machine, held by one process at a time. */
export class DataDirectory {
  private lastPublished: Promise<void> = Promise.resolve();

  private constructor(
    readonly path: string,
    private readonly lock: DirectoryLock,
  ) {}

  static async claim(directory: string): Promise<DataDirectory> {
    const path = resolve(directory);
    const claimed = new DataDirectory(path, await claimDirectory(path));
    await claimed.unpublish();
    return claimed;
  }

  /** What was asked for, filled up with what the last run had. */
  async layout(asked: Partial<Omit<Layout, 'seeds'>>): Promise<Layout> {
    const last = await this.lastLayout();
    const servers = asked.servers ?? last?.servers ?? DEFAULT_SERVERS;
    const seeds = last?.seeds ?? servers;
    const fewest = Math.min(seeds, DEFAULT_SERVERS);
    if (servers < fewest) {
      throw new StartupError(
        `The cluster in ${this.path} keeps its data on ${fewest} servers or more, so it cannot run on ${servers}. ` +
          'Leave out --servers, or choose another directory with --data-dir.',
      );
    }
    return { seeds, servers, readOnlyReplicas: asked.readOnlyReplicas ?? last?.readOnlyReplicas ?? 0 };
  }

  remember(layout: Layout): Promise<void> {
    return replaceFile(join(this.path, LAYOUT_FILE), `${JSON.stringify({ format: FORMAT, ...layout })}\n`);
  }

  /** Writes take turns, so the last call's manifest is the one that stays. */
  publish(manifest: Manifest): Promise<void> {
    const write = (): Promise<void> =>
      replaceFile(join(this.path, MANIFEST_FILE), `${JSON.stringify(manifest, null, 2)}\n`);
    return (this.lastPublished = this.lastPublished.then(write, write));
  }

  async release(): Promise<void> {
    await Promise.allSettled([this.lastPublished]);
    await this.unpublish();
    await this.lock.release();
  }

  private unpublish(): Promise<void> {
    return rm(join(this.path, MANIFEST_FILE), { force: true });
  }

  private async lastLayout(): Promise<Layout | undefined> {
    const file = join(this.path, LAYOUT_FILE);
    const content = await readIfPresent(file);
    if (!content) return undefined;
    const { format, seeds, servers, readOnlyReplicas } = parseObject(content.toString());
    if (isCount(format) && format > FORMAT) {
      throw new StartupError(`${file} has format ${format}, and this release reads ${FORMAT}. Run a newer Tidemark.`);
    }
    if (isCount(seeds) && isCount(servers) && isCount(readOnlyReplicas)) return { seeds, servers, readOnlyReplicas };
    throw new StartupError(`${file} is damaged. Remove it, and give the --servers that the cluster was founded with.`);
  }
}

const isCount = (value: unknown): value is number => typeof value === 'number' && Number.isInteger(value) && value >= 0;
