import type { Clock } from './clock';
import type { Network } from './network';

export type LogFields = Readonly<Record<string, unknown>>;

export interface Logger {
  debug(fields: LogFields, message: string): void;
  info(fields: LogFields, message: string): void;
  warn(fields: LogFields, message: string): void;
  error(fields: LogFields, message: string): void;
}

/** All that a service may know of the world, besides a partition server's `Disk`. */
export interface Runtime {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Logger;
  /** Uniform in [0, 1). Not for secrets. */
  readonly random: () => number;
  /** Ends the process at once, as a crash would: for a failed disk or a broken invariant. */
  readonly crash: (cause: Error) => void;
}

/** Twelve characters that no other process will pick. */
export function randomId(random: () => number): string {
  return Array.from({ length: 12 }, () => Math.floor(random() * 36).toString(36)).join('');
}
