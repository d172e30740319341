import { type Connection, type ConnectionOptions, createConnection, type QueryResult } from 'mysql2/promise';
import { splitAddress } from '../../lib/runtime/node/sockets';

/** A value as the server printed it. */
export type Cell = string | null;

export async function connectTo(address: string, options: ConnectionOptions = {}): Promise<Connection> {
  const connection = await createConnection({
    ...splitAddress(address),
    user: 'root',
    database: 'test',
    charset: 'utf8mb4_general_ci',
    ...options,
  });
  // A lost connection also fails the statement that is running, or the next.
  connection.on('error', () => undefined);
  return connection;
}

/** The server's error number. Undefined for any other failure, such as a lost connection. */
export function errnoOf(error: unknown): number | undefined {
  const { errno } = error as { errno?: number };
  return errno !== undefined && errno > 0 ? errno : undefined;
}

/** One MySQL connection, with results in the shapes that assertions want. */
export class Session {
  constructor(readonly connection: Connection) {}

  static async open(address: string, options?: ConnectionOptions): Promise<Session> {
    return new Session(await connectTo(address, options));
  }

  async rows(sql: string): Promise<Cell[][]> {
    return (await this.query(sql, true)) as Cell[][];
  }

  async records(sql: string): Promise<Record<string, Cell>[]> {
    return (await this.query(sql, false)) as Record<string, Cell>[];
  }

  /** The first column. */
  async column(sql: string): Promise<Cell[]> {
    return (await this.rows(sql)).map(([first = null]) => first);
  }

  /** The first cell, or undefined if there is no row. */
  async value(sql: string): Promise<Cell | undefined> {
    return (await this.rows(sql))[0]?.[0];
  }

  /** Returns the rows that the last statement affected. */
  async run(...statements: string[]): Promise<number> {
    let result: QueryResult = [];
    for (const sql of statements) result = await this.query(sql, true);
    return 'affectedRows' in result ? result.affectedRows : 0;
  }

  /** 0 if the statement succeeds. */
  errno(sql: string): Promise<number> {
    return this.run(sql).then(
      () => 0,
      (error: Error) => errnoOf(error) ?? Promise.reject(error),
    );
  }

  close(): void {
    this.connection.destroy();
  }

  private async query(sql: string, rowsAsArray: boolean): Promise<QueryResult> {
    const [result] = await this.connection.query({ sql, rowsAsArray, typeCast: (field) => field.string('utf8') });
    return result;
  }
}
