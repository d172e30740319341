import type { Connection, ConnectionOptions } from 'mysql2/promise';
import { defined } from '../../lib/base/assert';
import { connectTo, Session } from './session';

export interface RunningCluster {
  readonly mysql: readonly string[];
  readonly grpc: readonly string[];
  stop(): Promise<void>;
}

export interface ConnectOptions extends ConnectionOptions {
  readonly proxy?: number;
}

/** A cluster that the tests of one file or `describe` share. What a test opens is closed after it. */
export class TestCluster<Running extends RunningCluster> {
  /** Where new connections land. */
  database = 'test';
  private started: Running | undefined;
  private readonly connections: Connection[] = [];
  private databaseCount = 0;

  constructor(
    start: () => Promise<Running>,
    private readonly password?: string,
  ) {
    let lasting = 0;
    const closeFrom = (first: number): void => this.connections.splice(first).forEach((open) => open.destroy());
    beforeAll(async () => void (this.started = await start()));
    beforeEach(() => void (lasting = this.connections.length));
    afterEach(() => closeFrom(lasting));
    afterAll(async () => {
      closeFrom(0);
      await this.started?.stop();
    });
  }

  get running(): Running {
    return defined(this.started, 'the started cluster');
  }

  get mysql(): readonly string[] {
    return this.running.mysql;
  }

  get grpc(): readonly string[] {
    return this.running.grpc;
  }

  async connect({ proxy = 0, ...options }: ConnectOptions = {}): Promise<Connection> {
    const address = defined(this.mysql[proxy], `proxy ${proxy}`);
    const connection = await connectTo(address, { database: this.database, password: this.password, ...options });
    this.connections.push(connection);
    return connection;
  }

  async session(options?: ConnectOptions): Promise<Session> {
    return new Session(await this.connect(options));
  }

  /** Makes an empty database, in which later connections land. */
  async freshDatabase(): Promise<string> {
    const name = `test_${++this.databaseCount}`;
    const admin = await this.session({ database: undefined });
    await admin.run(`CREATE DATABASE ${name}`);
    admin.close();
    return (this.database = name);
  }
}
