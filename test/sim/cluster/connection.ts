import { messageOf } from '../../../lib/base/assert';
import { SqlError } from '../../../lib/base/sql-error';
import type { LocalSession } from '../../../services/proxy';
import type { Life, Machine } from './machine';
import type { SimCluster } from './sim-cluster';

export interface Result {
  /** NULL comes as an empty string. */
  readonly rows: string[][];
  readonly affectedRows: number;
}

/** The proxy is not there, or ended while it ran the statement. */
export class ConnectionLost extends Error {}

/** What any client must be ready for. Every other error fails the run. */
export const isClientError = (error: unknown): error is SqlError | ConnectionLost =>
  error instanceof SqlError || error instanceof ConnectionLost;

/** A SQL session on one life of one proxy. */
export class Connection {
  private constructor(
    private readonly cluster: SimCluster,
    readonly name: string,
    readonly life: Life,
    private readonly session: LocalSession,
  ) {}

  static async open(cluster: SimCluster, machine: Machine, name: string, tenant?: string): Promise<Connection> {
    const { life } = machine;
    const proxy = life?.proxy;
    const login = { user: tenant ? `root@${tenant}` : 'root' };
    const session = proxy && (await life.process.perform(() => proxy.connect(login)));
    if (!life || !session) throw new ConnectionLost(`${machine.name} is down`);
    return new Connection(cluster, name, life, session);
  }

  get isOpen(): boolean {
    return this.life.process.isAlive;
  }

  get inTransaction(): boolean {
    return this.isOpen && this.session.inTransaction;
  }

  async query(sql: string): Promise<Result> {
    const { cluster, name, life } = this;
    cluster.note(name, `> ${sql}`);
    try {
      const result = await life.process.perform(() => this.session.query(sql));
      if (!result) throw new ConnectionLost(`${life.name} has ended`);
      cluster.note(name, '<', { rows: result.rows });
      return { rows: result.rows.map((row) => row.map((value) => value ?? '')), affectedRows: result.affectedRows };
    } catch (error) {
      cluster.note(name, `< error ${error instanceof SqlError ? error.code : ''} ${messageOf(error)}`);
      throw error;
    }
  }

  close(): void {
    this.life.process.soon(() => this.session.close());
  }
}
