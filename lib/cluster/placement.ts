import { SYSTEM_STREAM, type StreamId, type TenantId } from '../base/ids';
import type { ServerConfig, StreamConfig } from '../gen/tidemark/internal/v1/stored';

export const VOTERS_PER_STREAM = 3;
export const DEFAULT_STREAMS_PER_TENANT = 3;
export const MAX_STREAMS_PER_TENANT = 64;
const STREAM_IDS_PER_TENANT = 1000;

export interface Fleet {
  readonly servers: readonly ServerConfig[];
  /** May be given replicas and leadership. */
  isUp(server: string): boolean;
  /** Deleted, or silent for so long that its replicas are rebuilt. */
  isGone(server: string): boolean;
}

export const tenantStreamIds = (tenant: TenantId, count: number): StreamId[] =>
  Array.from({ length: count }, (_, index) => tenant * STREAM_IDS_PER_TENANT + index + 1);
export const tenantOfStream = (stream: StreamId): TenantId => Math.floor(stream / STREAM_IDS_PER_TENANT);

function least<T>(candidates: readonly T[], cost: (candidate: T) => number): T | undefined {
  return candidates.reduce<T | undefined>((best, next) => (best && cost(best) <= cost(next) ? best : next), undefined);
}

/** Decides which servers hold and lead each log stream: distinct zones first, then an even load. */
export class Placement {
  readonly streams: StreamConfig[];

  constructor(
    streams: readonly StreamConfig[],
    private readonly fleet: Fleet,
  ) {
    this.streams = structuredClone([...streams]);
  }

  add(tenant: TenantId, id: StreamId): void {
    const stream: StreamConfig = { id, tenant, servers: [], founders: [], readers: [], pinned: false };
    this.streams.push(stream);
    this.fill(stream);
    const leader = least(stream.servers, (server) => this.leads(server, stream));
    if (leader) putFirst(stream, leader);
    stream.founders = stream.servers.flatMap((name) => this.server(name)?.memberId ?? []);
  }

  /** Replaces servers that are gone. Then, if `mayBalance`, makes one move towards an even spread. */
  improve(mayBalance: boolean): boolean {
    const repaired = this.streams.filter((stream) => this.repair(stream)).length > 0;
    return repaired || (mayBalance && (this.moveReplica() || this.moveLeader()));
  }

  private repair(stream: StreamConfig): boolean {
    const before = [stream.servers, stream.readers].join(';');
    for (const gone of stream.servers.filter((server) => this.fleet.isGone(server))) {
      const successor = this.bestFor(stream, gone);
      if (successor) replace(stream, gone, successor);
    }
    this.fill(stream);
    return before !== [stream.servers, stream.readers].join(';');
  }

  private fill(stream: StreamConfig): void {
    for (let next; stream.servers.length < VOTERS_PER_STREAM && (next = this.bestFor(stream));) {
      stream.servers.push(next);
    }
    if (stream.id === SYSTEM_STREAM) return;
    const readers = this.fleet.servers.filter(({ name, readOnly }) => readOnly && !this.fleet.isGone(name));
    stream.readers = readers.map(({ name }) => name).filter((name) => !stream.servers.includes(name));
  }

  private moveReplica(): boolean {
    for (const stream of this.streams) {
      const movable = stream.servers.slice(stream.pinned ? 1 : 0);
      for (const from of movable.toSorted((a, b) => this.holds(b) - this.holds(a))) {
        const to = this.bestFor(stream, from);
        if (!to) continue;
        const zoneGain = this.zoneMates(stream, from, from) - this.zoneMates(stream, to, from);
        if (zoneGain < 0 || (zoneGain === 0 && this.holds(from) - this.holds(to) < 2)) continue;
        replace(stream, from, to);
        return true;
      }
    }
    return false;
  }

  private moveLeader(): boolean {
    for (const stream of this.streams) {
      const [from] = stream.servers;
      const able = stream.servers.filter((server) => this.fleet.isUp(server));
      const to = least(able, (server) => this.leads(server, stream));
      if (stream.pinned || !from || !to || this.leads(from, stream) <= this.leads(to, stream)) continue;
      putFirst(stream, to);
      return true;
    }
    return false;
  }

  private bestFor(stream: StreamConfig, leaving?: string): string | undefined {
    const free = this.fleet.servers
      .filter(({ name, readOnly }) => !readOnly && this.fleet.isUp(name) && !stream.servers.includes(name))
      .map(({ name }) => name);
    return least(free, (name) => this.zoneMates(stream, name, leaving) * this.streams.length + this.holds(name));
  }

  private zoneMates(stream: StreamConfig, server: string, leaving: string | undefined): number {
    const zone = this.server(server)?.zone;
    return stream.servers.filter((other) => other !== leaving && this.server(other)?.zone === zone).length;
  }

  private holds(server: string): number {
    return this.streams.filter(({ servers }) => servers.includes(server)).length;
  }

  /** The system stream has little to do, and is not counted. */
  private leads(server: string, besides: StreamConfig): number {
    if (besides.id === SYSTEM_STREAM) return 0;
    const others = this.streams.filter((stream) => stream !== besides && stream.id !== SYSTEM_STREAM);
    return others.filter(({ servers }) => servers[0] === server).length;
  }

  private server(name: string): ServerConfig | undefined {
    return this.fleet.servers.find((server) => server.name === name);
  }
}

export function putFirst(stream: StreamConfig, leader: string): void {
  stream.servers = [leader, ...stream.servers.filter((server) => server !== leader)];
}

function replace(stream: StreamConfig, from: string, to: string): void {
  if (stream.servers[0] === from) stream.pinned = false;
  stream.servers = [...stream.servers.filter((server) => server !== from), to];
}
