import type { Registry } from 'prom-client';
import type { Directory, Member } from '../directory/directory';
import type { Rpc } from '../rpc/rpc';
import type { Runtime } from '../runtime/runtime';

/** What every service is started with, whether as a process, inside one, or under the simulator. */
export interface ServiceContext {
  readonly runtime: Runtime;
  /** Already listening on `self.address`. Whoever made it closes it, after `stop`. */
  readonly rpc: Rpc;
  readonly self: Member;
  /** Names of the partition servers that found the cluster: the same list, in the same order, on every process. */
  readonly seeds: readonly string[];
  /** Knows at least the seeds. */
  readonly directory: Directory;
  readonly metrics: Registry;
}

export interface Service {
  /** Why it cannot do its job yet, or undefined when it can. */
  notReady(): string | undefined;
  /** Hands over leadership and leases, and finishes what is running. Takes a few seconds at most. */
  drain(): Promise<void>;
  /** Ends all timers and closes all files, without waiting for any peer. */
  stop(): Promise<void>;
  /** What it adds to the process's HTTP port, by path. */
  readonly pages?: Pages;
}

export interface Page {
  /** 200 unless given. */
  readonly status?: number;
  /** The content type is plain text unless given. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly body: string | Uint8Array;
}

export type Pages = ReadonlyMap<string, (query: URLSearchParams) => Page | Promise<Page>>;

/** A reason not to start that the operator can act on. Shown without a stack trace. */
export class StartupError extends Error {
  override readonly name = 'StartupError';
}
