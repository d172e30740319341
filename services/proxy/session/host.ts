import { Cancellation } from '../../../lib/base/cancellation';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { sleep } from '../../../lib/runtime/clock';
import type { Runtime } from '../../../lib/runtime/runtime';
import type { ServiceContext } from '../../../lib/service/service';
import { Authenticator, type Client, type Proof } from '../access/authenticator';
import type { Principal } from '../access/principal';
import { usersView } from '../access/users-view';
import type { Backend, Tenant } from '../ports/tenant';
import type { Limits } from '../ports/transaction';
import { createCatalogReader, type CatalogReader } from '../sql/catalog';
import { createEngine } from '../sql/engine';
import type { Engine } from '../sql/engine-contract';
import { SessionMetrics } from './metrics';
import { PreparedCache } from './prepared-cache';
import { SessionRegistry, shuttingDown } from './registry';
import { Session, type Peer } from './session';
import { globalValues } from './variables/globals';

export const LOGIN_TIMEOUT_MS = 10_000;
const DRAIN_TIMEOUT_MS = 3000;
const DRAIN_POLL_MS = 10;

export interface TlsOptions {
  /** PEM text: the certificate, then any intermediate ones. */
  readonly cert: string;
  readonly key: string;
  /** Refuse MySQL clients that do not ask for TLS. The gRPC port speaks nothing else once it has a certificate. */
  readonly required?: boolean;
}

export interface HostOptions {
  /** The password of a tenant's `root`, until a statement gives it another. Empty if left out. */
  readonly rootPassword?: string;
  readonly tls?: TlsOptions;
}

/** A port on which clients reach the host. */
export interface ClientPort {
  stopAccepting(): void;
  close(): void;
}

/** What the sessions of one tenant share. */
export interface Shared {
  readonly engine: Engine;
  readonly preparedCache: PreparedCache;
  /** By account, since each sees its own set of databases. */
  readonly readers: Map<string, CatalogReader>;
}

/** Logs clients in, opens their sessions, and ends them when the proxy stops. */
export class SessionHost {
  readonly runtime: Runtime;
  readonly name: string;
  readonly tls: TlsOptions | undefined;
  readonly startedMs: number;
  readonly sessions: SessionRegistry;
  readonly metrics: SessionMetrics;
  draining = false;
  private readonly authenticator: Authenticator;
  private readonly shared = new WeakMap<Tenant, Shared>();

  constructor(
    context: ServiceContext,
    readonly backend: Backend,
    { rootPassword = '', tls }: HostOptions,
    readonly mysqlPort: number,
  ) {
    this.runtime = context.runtime;
    this.name = context.self.name;
    this.tls = tls;
    this.startedMs = this.runtime.clock.monotonicMs();
    this.sessions = new SessionRegistry(context, backend);
    this.metrics = new SessionMetrics(context.metrics, () => this.sessions.all());
    const policy = { rootPassword, requireTls: tls?.required ?? false };
    this.authenticator = new Authenticator(backend, policy, context.metrics);
  }

  newSessionId(): Promise<number> {
    return this.backend.newSessionId(loginLimits());
  }

  authenticate(login: string, client: Client, proof: Proof): Promise<Principal> {
    return this.authenticator.authenticate(login, client, proof, loginLimits());
  }

  open(id: number, principal: Principal, peer: Peer): Session {
    if (this.draining) throw shuttingDown();
    const { tenant } = principal;
    const limit = globalValues(tenant.catalog).max_connections;
    // One more for an administrator, who may have come to raise the limit.
    if (this.sessions.count(tenant.id) >= limit + Number(principal.holds('SUPER'))) {
      throw new SqlError(ER.TOO_MANY_CONNECTIONS, `Too many connections; max_connections is ${limit} for each proxy`);
    }
    const session = new Session(this, id, principal, peer);
    this.sessions.add(session);
    return session;
  }

  sharedBy(tenant: Tenant): Shared {
    const known = this.shared.get(tenant);
    if (known) return known;
    const engine = createEngine({ random: this.runtime.random });
    const shared = { engine, preparedCache: new PreparedCache(engine), readers: new Map<string, CatalogReader>() };
    this.shared.set(tenant, shared);
    return shared;
  }

  catalogReaderOf(principal: Principal): CatalogReader {
    const { readers } = this.sharedBy(principal.tenant);
    const reader =
      readers.get(principal.key) ??
      createCatalogReader({
        views: [...principal.tenant.views, usersView(principal.tenant)],
        canSee: (database) => principal.canSee(database),
      });
    readers.set(principal.key, reader);
    return reader;
  }

  /** Ends each session once it is between transactions, and after a few seconds the rest. */
  async drain(): Promise<void> {
    this.draining = true;
    const { clock } = this.runtime;
    const deadlineMs = clock.monotonicMs() + DRAIN_TIMEOUT_MS;
    while (this.sessions.all().length > 0 && clock.monotonicMs() < deadlineMs) {
      await sleep(clock, DRAIN_POLL_MS);
      for (const session of this.sessions.all()) {
        if (!session.running && session.peer.isIdle() && !session.transactions.isOpen) session.kill(shuttingDown());
      }
    }
    this.stop();
  }

  stop(): void {
    this.draining = true;
    for (const session of this.sessions.all()) session.kill(shuttingDown());
  }
}

const loginLimits = (): Limits => ({ timeoutMs: LOGIN_TIMEOUT_MS, cancellation: new Cancellation() });
