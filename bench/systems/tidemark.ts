import { defined } from '../../lib/base/assert';
import { ProcessCluster } from '../../test/support/process-cluster';
import { mysqlClient, mysqlOptions, type Client, type Level, type System } from './system';

/** `tidemark up` as users run it: eight processes, default parameters. */
export class Tidemark implements System {
  readonly name = 'Tidemark';

  private constructor(readonly cluster: ProcessCluster) {}

  static async start(): Promise<Tidemark> {
    return new Tidemark(await ProcessCluster.start());
  }

  async sysbenchOptions(level: Level): Promise<string[]> {
    await this.execute(`SET GLOBAL ob_read_consistency = ${level}`);
    return mysqlOptions(this.cluster.mysql);
  }

  connect(level: Level): Promise<Client> {
    return mysqlClient(defined(this.cluster.mysql[0], 'a proxy'), `SET ob_read_consistency = ${level}`);
  }

  async execute(sql: string): Promise<string | undefined> {
    const client = await this.connect('strong');
    return client.query(sql).finally(() => client.close());
  }

  stop(): Promise<void> {
    return this.cluster.stop();
  }
}
