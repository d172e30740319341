declare const brand: unique symbol;
export type Brand<T, Name extends string> = T & { readonly [brand]: Name };

/** A point in the commit order, in microseconds since 1970. */
export type Version = Brand<number, 'Version'>;
export type Term = Brand<number, 'Term'>;
export type LogIndex = Brand<number, 'LogIndex'>;

export type TenantId = number;
export type StreamId = number;
export type TableId = number;
/** One index of a table, the primary one included, as it is stored. Never reused. */
export type SpaceId = number;
export type TransactionId = string;

export const NO_VERSION = 0 as Version;
export const END_OF_TIME = Number.MAX_SAFE_INTEGER as Version;

export const SYSTEM_TENANT: TenantId = 0;
export const DEFAULT_TENANT: TenantId = 1;
export const SYSTEM_STREAM: StreamId = 1;

export const earliest = (...versions: Version[]): Version => Math.min(...versions) as Version;
export const latest = (...versions: Version[]): Version => Math.max(...versions) as Version;
export const predecessor = (version: Version): Version => Math.max(0, version - 1) as Version;
export const successor = (version: Version): Version => (version + 1) as Version;
