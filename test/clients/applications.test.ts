import { join } from 'node:path';
import { useCluster } from '../support/cluster';
import { outputOf } from '../support/program';

const cluster = useCluster();
const app = (name: string): string => join(__dirname, 'apps', name);
const JDBC = ['java', '-cp', '/usr/share/java/mariadb-java-client.jar', app('JdbcApp.java')];

test.each([
  ['mysql2', [process.execPath, app('mysql2.mjs')]],
  ['Knex', [process.execPath, app('knex.mjs')]],
  ['Drizzle', [process.execPath, app('drizzle/app.mjs')]],
  ['TypeORM', [process.execPath, app('typeorm.mjs')]],
  ['PyMySQL', ['/usr/bin/python3', app('pymysql_app.py')]],
  ['MariaDB Connector/J', [...JDBC, '']],
  ['MariaDB Connector/J, preparing on the server', [...JDBC, '&useServerPrepStmts=true']],
])(
  '%s',
  async (_, command) => {
    const env = { PORT: cluster.mysql[0].split(':')[1], DATABASE: await cluster.freshDatabase() };
    await outputOf(command, { env });
  },
  120_000,
);
