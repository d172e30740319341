import { status } from '@grpc/grpc-js';
import { useCluster } from '../support/cluster';
import { GrpcClient, plainRows } from '../support/grpc-client';
import { errnoOf, type Session } from '../support/session';
import { eventually } from '../support/wait';

const ROOT_PASSWORD = 'first-light';
const cluster = useCluster({ proxies: 2, rootPassword: ROOT_PASSWORD });

let root: Session;
let database: string;

/** Through the proxy that did not make the account. */
const as = (user: string, password = '', inDatabase?: string): Promise<Session> =>
  cluster.session({ proxy: 1, user, password, database: inDatabase, allowPublicKeyRetrieval: true });
const loginError = (...login: Parameters<typeof as>): Promise<number | undefined> =>
  as(...login).then(
    () => 0,
    (error) => errnoOf(error) ?? Promise.reject(error),
  );

function overGrpc(login: string | undefined, sql: string): Promise<unknown[][]> {
  const client = new GrpcClient(cluster.grpc[1], { login });
  return client
    .execute(sql)
    .then(({ rows }) => plainRows(rows))
    .finally(() => client.channel.close());
}

async function expectRefused(session: Session, errno: number, statements: string[]): Promise<void> {
  for (const sql of statements) expect([sql, await session.errno(sql)]).toEqual([sql, errno]);
}

beforeEach(async () => {
  database = await cluster.freshDatabase();
  root = await cluster.session();
  await root.run('CREATE TABLE t (id INT PRIMARY KEY, v INT)', 'INSERT INTO t VALUES (1, 10)');
  await root.run("DROP USER IF EXISTS app, app@localhost, 'app'@'10.%', clerk");
});

describe('logging in', () => {
  test('a wrong password, an unknown user and an unknown tenant are all refused alike', async () => {
    for (const user of ['root', 'nobody', 'root@nowhere']) {
      expect([await loginError(user), await loginError(user, 'guess')]).toEqual([1045, 1045]);
    }
    for (const login of [undefined, 'root:guess', 'no colon']) {
      await expect(overGrpc(login, 'SELECT 1')).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
    }
  });

  test.each(['mysql_native_password', 'caching_sha2_password'])('with %s, on both ports', async (plugin) => {
    await root.run(`CREATE USER app IDENTIFIED WITH ${plugin} BY 'sé:cret'`);
    // The second round finds the cache of caching_sha2_password warm.
    for (let round = 0; round < 2; round++) {
      expect([await loginError('app'), await loginError('app', 'wrong')]).toEqual([1045, 1045]);
      expect(await loginError('app', 'sé:cret')).toBe(0);
    }
    expect(await overGrpc('app:sé:cret', 'SELECT CURRENT_USER()')).toEqual([['app@%']]);

    await (await as('app', 'sé:cret')).run("SET PASSWORD = 'next'");
    expect([await loginError('app', 'sé:cret'), await loginError('app', 'next')]).toEqual([1045, 0]);
    await expect(overGrpc('app:sé:cret', 'SELECT 1')).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
  });

  test('the closest host decides which account a client gets', async () => {
    await root.run("CREATE USER 'app'@'10.%'");
    expect(await loginError('app')).toBe(1045);
    await root.run("CREATE USER app IDENTIFIED BY 'far', app@localhost IDENTIFIED BY 'near'");
    expect([await loginError('app', 'far'), await loginError('app', 'near')]).toEqual([1045, 0]);
  });

  test('a locked account, and one that needs TLS', async () => {
    await root.run('CREATE USER app ACCOUNT LOCK');
    expect(await loginError('app')).toBe(3118);
    await root.run('ALTER USER app REQUIRE SSL ACCOUNT UNLOCK');
    expect(await loginError('app')).toBe(3159);
  });

  test('changing the user needs the password, and gives up the old privileges', async () => {
    await root.run("CREATE USER app IDENTIFIED BY 'secret'");
    const session = await cluster.session({ database: undefined });
    await session.connection.changeUser({ user: 'app', password: 'secret' });
    expect(await session.errno(`SELECT * FROM ${database}.t`)).toBe(1044);
    await expect(session.connection.changeUser({ user: 'root', password: 'guess' })).rejects.toMatchObject({
      errno: 1045,
    });
  });

  test('an account can read weakly by default', async () => {
    await root.run('CREATE USER app WITH READ_CONSISTENCY WEAK MAX_STALENESS 0', 'GRANT SELECT ON * TO app');
    const app = await as('app', '', database);
    expect(await app.value('SELECT v FROM t')).toBe('10');
    expect(await app.rows('SELECT @@last_read_consistency, @@ob_max_read_stale_time')).toEqual([['WEAK', '0']]);
    expect(await root.rows('SELECT user, read_consistency FROM tidemark.users ORDER BY user')).toEqual([
      ['app', 'WEAK'],
      ['root', null],
    ]);
    await root.run('ALTER USER app WITH READ_CONSISTENCY DEFAULT');
    expect(await (await as('app')).value('SELECT @@ob_read_consistency')).toBe('STRONG');
  });
});

describe('privileges', () => {
  beforeEach(() => root.run('CREATE USER app'));

  test.each([
    ['SELECT', 'SELECT * FROM t'],
    ['INSERT', 'INSERT INTO t VALUES (2, 0)'],
    ['UPDATE', 'UPDATE t SET v = 1'],
    ['UPDATE', 'INSERT INTO t VALUES (1, 0) ON DUPLICATE KEY UPDATE v = 2'],
    ['DELETE', 'DELETE FROM t'],
    ['DELETE', 'REPLACE INTO t VALUES (1, 0)'],
    ['CREATE', 'CREATE TABLE u (a INT)'],
    ['SELECT', 'CREATE TABLE u AS SELECT * FROM t'],
    ['ALTER', 'ALTER TABLE t ADD w INT'],
    ['DROP', 'TRUNCATE t'],
    ['LOCK TABLES', 'LOCK TABLES t READ'],
  ])('%s is needed for %s, from the moment that it is revoked or granted', async (privilege, sql) => {
    await root.run('GRANT ALL ON * TO app');
    const app = await as('app', '', database);
    await root.run(`REVOKE ${privilege} ON * FROM app`);
    expect(await app.errno(sql)).toBe(1044);
    await root.run(`GRANT ${privilege} ON * TO app`);
    expect(await app.errno(sql)).toBe(0);
  });

  test('a database without a grant cannot be entered, read or seen, by any route', async () => {
    await root.run('GRANT ALL ON test.* TO app', 'SELECT * FROM t');
    expect(await loginError('app', '', database)).toBe(1044);
    const app = await as('app', '', 'test');
    const table = `${database}.t`;
    await expectRefused(app, 1044, [
      `USE ${database}`,
      `SELECT * FROM ${table}`,
      `SET @v = (SELECT v FROM ${table})`,
      `SHOW CREATE TABLE ${table}`,
      `SHOW TABLES FROM ${database}`,
      `SHOW VARIABLES WHERE Value IN (SELECT v FROM ${table})`,
      `EXPLAIN SELECT * FROM ${table}`,
      `PREPARE s FROM 'SELECT * FROM ${table}'`,
      `CREATE VIEW w AS SELECT * FROM ${table}`,
      `CREATE TABLE c LIKE ${table}`,
      `RENAME TABLE ${table} TO mine`,
      `DROP DATABASE ${database}`,
      'SELECT * FROM tidemark.transactions',
    ]);
    expect(await app.column('SHOW DATABASES')).toEqual(['information_schema', 'test']);
    expect(await app.rows(`SELECT * FROM information_schema.columns WHERE table_schema = '${database}'`)).toEqual([]);
    await expect(overGrpc('app:', `SELECT * FROM ${table}`)).rejects.toMatchObject({ code: status.PERMISSION_DENIED });
  });

  test('renaming a table takes more than ALTER, however it is spelt', async () => {
    await root.run('GRANT ALTER ON *.* TO app');
    await expectRefused(await as('app', '', database), 1044, ['RENAME TABLE t TO u', 'ALTER TABLE t RENAME TO u']);
  });

  test('an ordinary user administers nothing', async () =>
    expectRefused(await as('app'), 1227, [
      'SET GLOBAL autocommit = 0',
      "ALTER SYSTEM SET undo_retention = '9s'",
      'CREATE USER clerk',
      "ALTER USER root IDENTIFIED BY 'mine'",
      'GRANT SELECT ON *.* TO app',
      'SHOW GRANTS FOR root',
      'CREATE TENANT mine',
    ]));

  test('nobody passes on more than they hold, or takes over an administrator', async () => {
    await root.run('GRANT CREATE USER ON *.* TO app', 'GRANT SELECT ON * TO app WITH GRANT OPTION');
    const app = await as('app', '', database);
    await app.run('CREATE USER clerk', 'GRANT SELECT ON * TO clerk');
    expect(await app.errno('GRANT INSERT ON * TO clerk')).toBe(1044);
    expect(await app.errno("ALTER USER root IDENTIFIED BY 'mine'")).toBe(1227);
    expect(await app.column('SHOW GRANTS')).toEqual([
      'GRANT CREATE USER ON *.* TO `app`@`%`',
      `GRANT SELECT ON \`${database}\`.* TO \`app\`@\`%\` WITH GRANT OPTION`,
    ]);
  });

  test('a statement about several accounts changes all or none, and root stays whole', async () => {
    expect(await root.errno('CREATE USER clerk, app')).toBe(1396);
    expect(await root.errno('GRANT SELECT ON * TO clerk')).toBe(1410);
    await expectRefused(root, 1396, [
      'DROP USER root',
      'REVOKE SELECT ON *.* FROM root',
      'ALTER USER root ACCOUNT LOCK',
    ]);
  });

  test("a user sees and kills only their own sessions, and nobody sees a statement's password", async () => {
    const app = await as('app');
    expect(new Set((await app.records('SHOW PROCESSLIST')).map(({ User }) => User))).toEqual(new Set(['app']));
    expect(await app.errno(`KILL ${root.connection.threadId}`)).toBe(1095);

    const waiting = app.errno(`SET @sql = "ALTER USER app IDENTIFIED BY 'hunter2'", @pause = SLEEP(9)`);
    await eventually(async () => expect(String(await root.rows('SHOW FULL PROCESSLIST'))).toContain('<secret>'));
    expect(String(await root.rows('SHOW FULL PROCESSLIST'))).not.toContain('hunter2');
    await root.run(`KILL QUERY ${app.connection.threadId}`);
    expect(await waiting).toBe(1317);
  });
});

describe('tenants', () => {
  test('a tenant has its own accounts, names, sessions, locks and variables', async () => {
    await root.run('CREATE USER app', "CREATE TENANT acme LOG_STREAMS = 1 IDENTIFIED BY 'anvil'");
    expect(await root.errno('CREATE TENANT acme')).toBe(5156);
    expect([await loginError('root@acme', ROOT_PASSWORD), await loginError('app@acme')]).toEqual([1045, 1045]);
    const acme = await as('root@acme', 'anvil', 'test');
    expect(await acme.errno(`SELECT * FROM ${database}.t`)).not.toBe(0);
    await acme.run('CREATE TABLE own (a INT)', 'SET GLOBAL read_your_writes = ON', "DO GET_LOCK('m', 0)");
    expect(await root.errno('SELECT * FROM test.own')).toBe(1146);
    expect(await root.rows("SELECT @@global.read_your_writes, GET_LOCK('m', 0)")).toEqual([['0', '1']]);
    expect(await overGrpc('root@acme:anvil', 'SELECT EFFECTIVE_TENANT()')).toEqual([['acme']]);

    await eventually(async () => expect(await acme.rows('SHOW PROCESSLIST')).toHaveLength(1));
    expect(await acme.errno(`KILL ${root.connection.threadId}`)).toBe(1094);
    expect(await root.errno(`KILL ${acme.connection.threadId}`)).toBe(1094);

    await expectRefused(acme, 1227, [
      'CREATE TENANT more',
      'DROP TENANT acme',
      "ALTER SYSTEM DELETE SERVER 'partition-0'",
      "ALTER SYSTEM SWITCH REPLICA LEADER LS = 1 SERVER = 'partition-0'",
      "ALTER SYSTEM SET undo_retention = '60s' TENANT = other",
    ]);
    expect(await acme.errno("ALTER SYSTEM SET weak_read_version_refresh_interval = '70ms'")).not.toBe(0);

    await root.run('ALTER SYSTEM SET enable_monotonic_weak_read = false TENANT = acme');
    const monotonic = async (session: Session) =>
      (await session.records("SHOW PARAMETERS LIKE '%monotonic%'"))[0].value;
    expect(await monotonic(acme)).not.toBe(await monotonic(root));

    await root.run('DROP TENANT acme');
    expect(await acme.errno('SELECT * FROM own')).not.toBe(0);
    expect(await loginError('root@acme', 'anvil')).toBe(1045);
    expect([await root.errno('DROP TENANT acme'), await root.errno('DROP TENANT IF EXISTS acme')]).toEqual([5157, 0]);
  });

  test("a tenant that is given no password takes that of the cluster's root", async () => {
    await root.run('CREATE TENANT plain LOG_STREAMS = 1');
    expect([await loginError('root@plain'), await loginError('root@plain', ROOT_PASSWORD)]).toEqual([1045, 0]);
  });
});

test("the default tenant's administrator moves a leader", async () => {
  const [[stream, server]] = await root.rows(
    "SELECT stream, server FROM tidemark.replicas WHERE tenant = 'default' AND role = 'FOLLOWER' LIMIT 1",
  );
  await root.run(`ALTER SYSTEM SWITCH REPLICA LEADER LS = ${stream} SERVER = '${server}'`);
  const leaders = `SELECT server FROM tidemark.replicas WHERE stream = ${stream} AND role = 'LEADER'`;
  await eventually(async () => expect(await root.column(leaders)).toEqual([server]));
  expect(await root.errno("ALTER SYSTEM DELETE SERVER 'nowhere'")).toBe(1210);
});
