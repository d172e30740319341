/** What a `?` can stand for. A `Date` is sent as a DATETIME in UTC. */
export type Parameter = null | boolean | number | bigint | string | Uint8Array | Date;

/** By column name. Give `query` a type of your own to say what the columns hold. */
export type Row = Record<string, unknown>;

export interface ReadOptions {
  /** `'weak'` reads a whole, boundedly stale snapshot from followers. Unless it is given, the server's variables decide. */
  readonly consistency?: 'strong' | 'weak';
  /** A weak read misses no commit acknowledged longer ago than this. */
  readonly maxStalenessMs?: number;
  /** A weak read sees every commit up to this token: a `commitVersion`, a `snapshot`, or a client's `token`. */
  readonly minSnapshot?: number;
  /** A weak read sees every commit made through this client. */
  readonly readYourWrites?: boolean;
  readonly routePolicy?: 'follower-first' | 'follower-only' | 'nearest';
}

export interface QueryOptions extends ReadOptions {
  /** In place of the variable `ob_query_timeout`. */
  readonly timeoutMs?: number;
}

export interface TlsOptions {
  /** The authority to trust, in PEM. Unless it is given, the system's are trusted. */
  readonly ca?: string | Uint8Array;
  /** The name that the certificate must have, if it is not the one in the address. */
  readonly serverName?: string;
}

export interface ClientOptions {
  /** The gRPC addresses of proxies of one cluster, as `host:port`. */
  readonly proxies: readonly string[];
  /** `user` or `user@tenant`; `root` unless it is given. */
  readonly user?: string;
  readonly password?: string;
  readonly database?: string;
  readonly tls?: boolean | TlsOptions;
  /** For every statement that does not say otherwise. */
  readonly defaults?: QueryOptions;
  /** How long a call waits for any proxy to be reachable; 10 s unless it is given. */
  readonly connectTimeoutMs?: number;
}

export interface TransactionOptions {
  readonly isolation?: 'read-committed' | 'repeatable-read' | 'serializable';
  readonly readOnly?: boolean;
  /** How often the body may run; 10 unless it is given. */
  readonly maxAttempts?: number;
}

export interface Column {
  readonly name: string;
  /** As in CREATE TABLE: `varchar(20)`. */
  readonly type: string;
  readonly nullable: boolean;
}

/** What a read got. */
export interface ReadReport {
  readonly consistency: 'strong' | 'weak';
  readonly role: 'leader' | 'follower' | 'mixed';
  readonly servers: readonly string[];
  readonly snapshot: number;
  /** A proven upper bound; 0 for a strong read. */
  readonly stalenessMs: number;
}

export interface Warning {
  readonly level: string;
  readonly code: number;
  readonly message: string;
}

export interface Result<R = Row> {
  readonly rows: R[];
  readonly columns: readonly Column[];
  /** Rows inserted, changed or deleted. */
  readonly affectedRows: number;
  /** The same, but it counts the rows that an UPDATE found and left as they were. */
  readonly matchedRows: number;
  /** The first AUTO_INCREMENT value that the statement generated. */
  readonly insertId?: number | bigint;
  /** If the statement committed a write: a token for `minSnapshot`. */
  readonly commitVersion?: number;
  /** If the statement read a table. */
  readonly read?: ReadReport;
  readonly warnings: readonly Warning[];
}

/** A client, or a transaction. */
export interface Queryable {
  query<R = Row>(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): Promise<Result<R>>;
  /** Any number of rows, fetched as they are consumed. Leaving the loop stops the statement. */
  stream<R = Row>(sql: string, parameters?: readonly Parameter[], options?: QueryOptions): AsyncIterable<R>;
}

/** Each statement is a transaction, and a session, of its own. Share one client; its calls run side by side. */
export interface Client extends Queryable {
  /** The version of the newest commit made through this client: a `minSnapshot` for any client of the cluster. */
  readonly token: number | undefined;
  /**
   * Commits when `body` returns, and rolls back when it throws. After a deadlock, a serialization failure or a
   * failover, which leave nothing committed, `body` runs again. After an `UnknownOutcomeError` it never does.
   */
  transaction<T>(body: (transaction: Queryable) => Promise<T>, options?: TransactionOptions): Promise<T>;
  /** Calls that are still running are cut off. */
  close(): void;
}

export interface ClusterOptions {
  /** Partition servers; 3 unless it is given. */
  readonly servers?: number;
  /** 1 unless it is given. */
  readonly proxies?: number;
  readonly rootPassword?: string;
  /** Unless it is given, the data lives in a temporary directory that `stop` removes. */
  readonly dataDir?: string;
  /** `'error'` unless it is given. */
  readonly logLevel?: 'debug' | 'info' | 'warn' | 'error' | 'silent';
}

/** A whole cluster in this process, on free loopback ports. */
export interface Cluster {
  /** Each proxy's MySQL port, for any driver. */
  readonly mysql: readonly { readonly host: string; readonly port: number }[];
  /** Each proxy's gRPC address, for `createClient`. */
  readonly grpc: readonly string[];
  /** The names of the partition servers. */
  readonly servers: readonly string[];
  /** A client of every proxy, as root in the database `test` unless told otherwise. `stop` closes it. */
  client(options?: Omit<ClientOptions, 'proxies'>): Client;
  /**
   * Weak reads see what was committed before this call, and later commits `delayMs` late, up to the staleness bound.
   * 0 ends the delay.
   */
  delayFollowers(delayMs: number, options?: { readonly server?: string }): Promise<void>;
  /** The server that leads a table, or its first partition. The database is `test` unless it is given. */
  leaderOf(table: string, options?: { readonly database?: string }): Promise<string>;
  /** Stops a partition server, or another member such as `proxy-0`, without warning the rest. */
  stopServer(name: string): Promise<void>;
  /** Starts it again on its data, and resolves when it is ready. */
  startServer(name: string): Promise<void>;
  stop(): Promise<void>;
}
