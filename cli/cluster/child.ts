import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { type SharedFlags, variableOf } from '../flags';
import type { InstanceConfig } from '../instance/config';
import { formatMembers } from '../instance/members';

const MAIN = join(__dirname, '../main.js');
const RESTART_DELAY_MS = 1000;
const KILL_AFTER_MS = 4000;

export type ChildReport = { readonly ready: true } | { readonly refused: string };

export interface ChildEvents {
  /** `why` completes a sentence that starts with its name. */
  ended(why: string, refused: boolean): void;
  restarted(): void;
}

/** One `tidemark serve` that is started again whenever it ends. */
export class Child {
  /** Resolves the first time that it is ready. */
  readonly ready: Promise<void>;
  private becameReady: () => void = () => undefined;
  private process: ChildProcess;
  private exited: Promise<void> = Promise.resolve();
  private restart: NodeJS.Timeout | undefined;
  private stopping = false;

  constructor(
    readonly config: InstanceConfig,
    private readonly flags: SharedFlags,
    private readonly events: ChildEvents,
  ) {
    this.ready = new Promise((resolve) => (this.becameReady = resolve));
    this.process = this.spawn();
  }

  get pid(): number {
    return this.process.pid ?? 0;
  }

  /** A proxy finishes its statements. The others have nobody to hand over to. */
  async stop(): Promise<void> {
    this.stopping = true;
    clearTimeout(this.restart);
    this.process.kill('SIGCONT');
    if (this.config.clients) this.process.kill('SIGTERM');
    else this.process.send('stop', () => undefined);
    const limit = setTimeout(() => this.kill(), KILL_AFTER_MS);
    await this.exited;
    clearTimeout(limit);
  }

  kill(): void {
    this.process.kill('SIGKILL');
  }

  private spawn(): ChildProcess {
    const { role, name } = this.config.self;
    const child = fork(MAIN, ['serve', role, '--name', name, '--supervised'], {
      env: environmentOf(this.config, this.flags),
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    let refusal: string | undefined;
    child.on('message', (report: ChildReport) => {
      if ('refused' in report) refusal = report.refused;
      else this.becameReady();
    });
    child.on('error', (error) => (refusal ??= error.message));
    this.exited = new Promise((resolve) => {
      child.once('close', (code, signal) => {
        resolve();
        const why = signal ? `was ended by ${signal}` : `exited with status ${code}`;
        if (!this.stopping) this.ended(refusal === undefined ? why : `cannot start: ${refusal}`, refusal !== undefined);
      });
    });
    return child;
  }

  private ended(why: string, refused: boolean): void {
    this.restart = setTimeout(() => {
      this.process = this.spawn();
      this.events.restarted();
    }, RESTART_DELAY_MS);
    this.events.ended(why, refused);
  }
}

/** Variables, not arguments, because other users can read a command line. */
function environmentOf(config: InstanceConfig, flags: SharedFlags): NodeJS.ProcessEnv {
  const { self, listen, http, seeds, peers, redis, storage, clients } = config;
  const { logLevel, clusterSecret, clusterTlsCa, clusterTlsCert, clusterTlsKey, rootPassword, tlsCert, tlsKey } = flags;
  const settings = {
    ...{ zone: self.zone, listen, http, seeds: formatMembers(seeds), peers: formatMembers(peers), redis },
    ...{ logLevel, clusterSecret, clusterTlsCa, clusterTlsCert, clusterTlsKey },
    ...(storage && { dataDir: storage.dataDir, readOnlyReplica: String(storage.readOnly) }),
    ...(clients && { mysql: clients.mysql, grpc: clients.grpc, rootPassword }),
    ...(clients?.tls && { tlsCert, tlsKey, requireTls: String(clients.tls.required ?? false) }),
  };
  return Object.fromEntries([
    ...Object.entries(process.env).filter(([name]) => !name.startsWith('TIDEMARK_')),
    ...Object.entries(settings).map(([name, value]) => [variableOf(name), value] as const),
  ]);
}
