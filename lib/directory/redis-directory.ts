import { createHash } from 'node:crypto';
import { Redis, type RedisOptions } from 'ioredis';
import { Gauge, type Registry } from 'prom-client';
import { messageOf } from '../base/assert';
import { parseObject } from '../base/json';
import { every, type Timer } from '../runtime/clock';
import { isAddress } from '../runtime/node/sockets';
import type { Runtime } from '../runtime/runtime';
import { type Directory, type Member, MEMBER_NAME, ROLES } from './directory';

const REFRESH_MS = 1000;
const TTL_MS = 5000;
const FORMAT = 1;

const CLIENT_OPTIONS: RedisOptions = {
  enableOfflineQueue: false,
  maxRetriesPerRequest: 0,
  autoResubscribe: false,
  connectTimeout: 2000,
  commandTimeout: 1000,
  disconnectTimeout: 100,
  retryStrategy: (attempt) => Math.min(100 * attempt, REFRESH_MS),
};

export interface RedisDirectoryOptions {
  readonly url: string;
  readonly runtime: Pick<Runtime, 'clock' | 'log'>;
  readonly metrics: Registry;
  readonly self: Member;
  /** They name the cluster, so that several can share a Redis. */
  readonly seeds: readonly Member[];
  /** From the configuration. Redis adds to these, and never overrides one. */
  readonly known: readonly Member[];
}

/**
 * Each process keeps a key of its own alive, and reads the others' when a change is published, and every second.
 * Nothing waits for Redis: while it is away, the last list stands.
 */
export class RedisDirectory implements Directory {
  private readonly prefix: string;
  private readonly commands: Redis;
  private readonly changes: Redis;
  private readonly refresher: Timer;
  private readonly up: Gauge;
  /** One that goes missing is kept for a few rounds, since after a flush the others need a moment to come back. */
  private readonly found = new Map<string, { readonly member: Member; missedRounds: number }>();
  private listed: readonly Member[];
  private failing = false;
  private closed = false;

  constructor(private readonly options: RedisDirectoryOptions) {
    const { url, runtime, metrics, seeds, known } = options;
    const cluster = createHash('sha256').update(seeds.map(({ name, address }) => `${name}=${address}`).join());
    this.prefix = `tidemark:{${cluster.digest('hex').slice(0, 16)}}`;
    this.listed = known;
    this.up = new Gauge({
      name: 'tidemark_directory_up',
      help: 'Whether the last exchange with Redis succeeded.',
      registers: [metrics],
    });

    const failed = (error: unknown): void => this.failed(error);
    this.commands = new Redis(url, CLIENT_OPTIONS).on('error', failed).on('ready', () => void this.refresh());
    this.changes = new Redis(url, CLIENT_OPTIONS)
      .on('error', failed)
      .on('ready', () => void this.changes.subscribe(this.channel).catch(failed))
      .on('message', () => void this.read().catch(failed));
    this.refresher = every(runtime.clock, REFRESH_MS, () => this.refresh());
  }

  members(): readonly Member[] {
    return this.listed;
  }

  async close(): Promise<void> {
    this.closed = true;
    this.refresher.cancel();
    const { name } = this.options.self;
    await Promise.allSettled([this.commands.del(this.keyOf(name)), this.commands.srem(this.index, name)]);
    this.commands.disconnect();
    this.changes.disconnect();
  }

  private get index(): string {
    return `${this.prefix}:members`;
  }

  private get channel(): string {
    return `${this.prefix}:changes`;
  }

  private keyOf(name: string): string {
    return `${this.prefix}:member:${name}`;
  }

  private async refresh(): Promise<void> {
    if (this.closed) return;
    try {
      await this.announce();
      const present = await this.read();
      for (const [name, entry] of this.found) {
        if (!present.has(name) && ++entry.missedRounds > TTL_MS / REFRESH_MS) this.found.delete(name);
      }
      this.relist();
      this.up.set(1);
      if (this.failing) this.options.runtime.log.info({}, 'Redis is back');
      this.failing = false;
    } catch (error) {
      this.failed(error);
    }
  }

  private async announce(): Promise<void> {
    const { self } = this.options;
    const record = JSON.stringify({ format: FORMAT, ...self });
    const [before] = await Promise.all([
      this.commands.set(this.keyOf(self.name), record, 'PX', TTL_MS, 'GET'),
      this.commands.sadd(this.index, self.name),
      this.commands.pexpire(this.index, TTL_MS),
    ]);
    if (before !== record) await this.commands.publish(this.channel, self.name);
  }

  /** Returns the names that Redis holds now. */
  private async read(): Promise<Set<string>> {
    const names = await this.commands.smembers(this.index);
    const records = names.length > 0 ? await this.commands.mget(names.map((name) => this.keyOf(name))) : [];
    const members = records.flatMap((record) => parseMember(record) ?? []);
    for (const member of members) this.found.set(member.name, { member, missedRounds: 0 });
    this.relist();
    const expired = names.filter((_, at) => records[at] === null);
    if (expired.length > 0) await this.commands.srem(this.index, expired);
    return new Set(members.map(({ name }) => name));
  }

  /** Keeps the same array while nothing changes, so that callers can cache by identity. */
  private relist(): void {
    const { known } = this.options;
    const others = [...this.found.values()]
      .map(({ member }) => member)
      .filter(({ name }) => !known.some((member) => member.name === name));
    const listed = [...known, ...others];
    if (JSON.stringify(listed) !== JSON.stringify(this.listed)) this.listed = listed;
  }

  private failed(error: unknown): void {
    this.up.set(0);
    if (this.failing || this.closed) return;
    this.failing = true;
    // Only the message: ioredis attaches the failed command, which may hold the password.
    this.options.runtime.log.warn(
      { reason: messageOf(error) },
      'Redis is unavailable; going on with the known members',
    );
  }
}

function parseMember(record: string | null): Member | undefined {
  const { format, name, role: claimed, zone, address } = parseObject(record ?? '');
  const role = ROLES.find((known) => known === claimed);
  const isName = (value: unknown): value is string => typeof value === 'string' && MEMBER_NAME.test(value);
  if (format !== FORMAT || !role || !isName(name) || !isName(zone)) return undefined;
  return typeof address === 'string' && isAddress(address) ? { name, role, zone, address } : undefined;
}
