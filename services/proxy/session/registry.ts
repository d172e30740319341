import type { TenantId } from '../../../lib/base/ids';
import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import { SessionsServiceDefinition, type SessionActivity } from '../../../lib/gen/tidemark/internal/v1/sessions';
import type { RpcClient } from '../../../lib/rpc/rpc';
import type { Clock } from '../../../lib/runtime/clock';
import type { ServiceContext } from '../../../lib/service/service';
import type { Backend } from '../ports/tenant';
import type { Session } from './session';

const CONNECTION_KILLED = errorKind(1927, '70100');
const PEER_CALL = { timeoutMs: 2000 };

/** Everything after one of these words is hidden, unless the statement is a query or DML. */
const BEFORE_SECRET = /\b(identified|password)\b/i;
const SHOWN_WHOLE = new Set(['query', 'insert', 'update', 'delete']);

export interface Listing {
  readonly sessions: readonly (SessionActivity & { readonly proxy: string })[];
  /** Proxies that did not answer. */
  readonly silent: readonly string[];
}

/** This proxy's sessions, and the way to those of the others. Nothing here crosses from one tenant to another. */
export class SessionRegistry {
  private readonly byTenant = new Map<TenantId, Map<number, Session>>();
  private readonly peers: RpcClient<typeof SessionsServiceDefinition>;
  private readonly clock: Clock;
  private readonly name: string;

  constructor(
    { rpc, runtime, self }: ServiceContext,
    private readonly backend: Backend,
  ) {
    this.clock = runtime.clock;
    this.name = self.name;
    this.peers = rpc.client(SessionsServiceDefinition);
    rpc.serve(SessionsServiceDefinition, {
      listSessions: ({ tenant, maxStatementLength }) => ({ sessions: this.listHere(tenant, maxStatementLength) }),
      killSession: ({ tenant, id, queryOnly }) => ({ found: this.killHere(tenant, id, queryOnly) }),
    });
  }

  add(session: Session): void {
    const sessions = this.byTenant.get(session.tenant.id) ?? new Map<number, Session>();
    this.byTenant.set(session.tenant.id, sessions.set(session.id, session));
  }

  remove(session: Session): void {
    const sessions = this.byTenant.get(session.tenant.id);
    if (sessions?.get(session.id) === session) sessions.delete(session.id);
  }

  count(tenant: TenantId): number {
    return this.byTenant.get(tenant)?.size ?? 0;
  }

  all(): Session[] {
    return [...this.byTenant.values()].flatMap((sessions) => [...sessions.values()]);
  }

  async list(tenant: TenantId, maxStatementLength: number): Promise<Listing> {
    const sessions = this.listHere(tenant, maxStatementLength).map((session) => ({ ...session, proxy: this.name }));
    const silent: string[] = [];
    await Promise.all(
      this.backend.peers().map(({ address, name: proxy }) =>
        this.peers.call(address, 'listSessions', { tenant, maxStatementLength }, PEER_CALL).then(
          (response) => sessions.push(...response.sessions.map((session) => ({ ...session, proxy }))),
          () => silent.push(proxy),
        ),
      ),
    );
    return { sessions: sessions.sort((a, b) => a.id - b.id), silent };
  }

  /** Undefined unless some proxy has the session. */
  async userOf(tenant: TenantId, id: number): Promise<string | undefined> {
    const here = this.byTenant.get(tenant)?.get(id);
    return here?.principal.user ?? (await this.list(tenant, 0)).sessions.find((session) => session.id === id)?.user;
  }

  async kill(tenant: TenantId, id: number, queryOnly: boolean): Promise<boolean> {
    if (this.killHere(tenant, id, queryOnly)) return true;
    const answers = await Promise.allSettled(
      this.backend
        .peers()
        .map(({ address }) => this.peers.call(address, 'killSession', { tenant, id, queryOnly }, PEER_CALL)),
    );
    return answers.some((answer) => answer.status === 'fulfilled' && answer.value.found);
  }

  private killHere(tenant: TenantId, id: number, queryOnly: boolean): boolean {
    const session = this.byTenant.get(tenant)?.get(id);
    if (queryOnly) session?.interrupt();
    else session?.kill(new SqlError(CONNECTION_KILLED, 'Connection was killed'));
    return session !== undefined;
  }

  private listHere(tenant: TenantId, maxStatementLength: number): SessionActivity[] {
    return [...(this.byTenant.get(tenant)?.values() ?? [])].map((session) => ({
      id: session.id,
      user: session.principal.user,
      host: `${session.peer.client.address}:${session.peer.client.port}`,
      database: session.settings.dialect.database,
      statement: shownStatement(session)?.slice(0, maxStatementLength),
      elapsedMs: this.clock.monotonicMs() - session.sinceMs,
    }));
  }
}

function shownStatement({ running, runningText }: Session): string | undefined {
  if (!running) return undefined;
  const secret = SHOWN_WHOLE.has(running.statement.kind) ? null : BEFORE_SECRET.exec(runningText);
  return secret ? `${runningText.slice(0, secret.index)}${secret[0]} <secret>` : runningText;
}

export const shuttingDown = (): SqlError =>
  new SqlError(ER.SERVER_SHUTDOWN, 'Server shutdown in progress; connect again, to any proxy');
