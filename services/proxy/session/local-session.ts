import { rendererFor } from '../../../lib/sql/values';
import { passwordProof } from '../access/authenticator';
import type { SessionHost } from './host';

export interface Login {
  /** `user` or `user@tenant`; `root` if left out. */
  readonly user?: string;
  readonly password?: string;
  readonly database?: string;
}

export interface LocalResult {
  readonly columns: string[];
  /** As the text protocol prints them. */
  readonly rows: (string | null)[][];
  readonly affectedRows: number;
}

/** A session inside the proxy's process, with no socket. */
export interface LocalSession {
  readonly inTransaction: boolean;
  /** One statement, and one call at a time. Rejects with a `SqlError`. */
  query(sql: string): Promise<LocalResult>;
  close(): void;
}

const CLIENT = { address: '127.0.0.1', port: 0, encrypted: true };

export async function openLocalSession(host: SessionHost, login: Login): Promise<LocalSession> {
  const { user = 'root', password = '', database } = login;
  const principal = await host.authenticate(user, CLIENT, passwordProof(Buffer.from(password)));
  const peer = { protocol: 'local', client: CLIENT, isIdle: () => true, disconnect: () => undefined } as const;
  const session = host.open(await host.newSessionId(), principal, peer);
  try {
    if (database !== undefined) await session.use(database);
  } catch (error) {
    session.close();
    throw error;
  }
  return {
    get inTransaction() {
      return session.transactions.isOpen;
    },
    async query(sql) {
      const { result, affectedRows } = await session.query(sql, {});
      const { columns = [], rows = [] } = result ?? {};
      const renderers = columns.map(({ type }) => rendererFor(type));
      return {
        columns: columns.map(({ name }) => name),
        rows: rows.map((row) =>
          renderers.map((render, index) => {
            const value = row[index] ?? null;
            return value === null ? null : render(value, session.settings.rendering);
          }),
        ),
        affectedRows,
      };
    },
    close: () => session.close(),
  };
}
