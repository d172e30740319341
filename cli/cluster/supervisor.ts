import { setTimeout as sleep } from 'node:timers/promises';
import { defined, messageOf } from '../../lib/base/assert';
import { StartupError } from '../../lib/service/service';
import type { SharedFlags } from '../flags';
import type { InstanceConfig } from '../instance/config';
import { Child } from './child';
import type { DataDirectory, Manifest } from './data-directory';
import { manifestOf } from './plan';

/** Once SQL is served, a member that is still catching up is waited for this long. */
const STRAGGLER_WAIT_MS = 3000;

/** Runs each member of a plan as a process of its own. */
export class Supervisor {
  private readonly children = new Map<string, Child>();
  private published = false;
  private stopping = false;

  constructor(
    private readonly directory: DataDirectory,
    private readonly plan: readonly InstanceConfig[],
    private readonly flags: SharedFlags,
    private readonly tell: (news: string) => void,
  ) {}

  /** Resolves once SQL is served. Until then, a member that refuses to start fails the whole. */
  async start(): Promise<Manifest> {
    process.once('exit', () => this.children.forEach((child) => child.kill()));
    const refused = new Promise<never>((_, reject) => {
      for (const config of this.plan) this.add(config, reject);
    });
    const children = [...this.children.values()];
    const served = Promise.all(children.filter(({ config }) => config.clients).map(({ ready }) => ready));
    await Promise.race([
      refused,
      Promise.all(children.map(({ ready }) => ready)),
      served.then(() => sleep(STRAGGLER_WAIT_MS, undefined, { ref: false })),
    ]);
    this.published = true;
    return this.publish();
  }

  async stop(): Promise<void> {
    this.stopping = true;
    const children = [...this.children.values()];
    await Promise.all(children.filter(({ config }) => config.clients).map((child) => child.stop()));
    await Promise.all(children.filter(({ config }) => !config.clients).map((child) => child.stop()));
  }

  private add(config: InstanceConfig, refuse: (error: Error) => void): void {
    const { name } = config.self;
    let lastRefusal: string | undefined;
    const child = new Child(config, this.flags, {
      ended: (why, refused) => {
        if (refused && !this.published) refuse(new StartupError(`${name} ${why}`));
        else if (!refused) this.tell(`${name} ${why}; restarting it in a second.`);
        else if (why !== lastRefusal) this.tell(`${name} ${why} (trying again every second)`);
        lastRefusal = why;
      },
      restarted: () => {
        if (!this.published) return;
        this.publish().catch((error: unknown) => this.tell(`Cannot write cluster.json: ${messageOf(error)}`));
      },
    });
    this.children.set(name, child);
  }

  private async publish(): Promise<Manifest> {
    const manifest = manifestOf(this.plan, (name) => defined(this.children.get(name), name).pid);
    if (!this.stopping) await this.directory.publish(manifest);
    return manifest;
  }
}
