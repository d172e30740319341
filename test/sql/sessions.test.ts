import { useCluster } from '../support/cluster';
import { metricAt } from '../support/probes';
import type { Session } from '../support/session';
import { eventually } from '../support/wait';

const cluster = useCluster({ proxies: 2 });

let a: Session;
let b: Session;
const values = (session: Session) => session.column('SELECT v FROM t ORDER BY id');

beforeEach(async () => {
  await cluster.freshDatabase();
  a = await cluster.session();
  b = await cluster.session({ proxy: 1 });
  await a.run('CREATE TABLE t (id INT PRIMARY KEY, v INT) PARTITION BY HASH (id) PARTITIONS 3');
  await a.run('INSERT INTO t VALUES (1, 10), (2, 20)');
});

const untilRunning = (observer: Session, text: string) =>
  eventually(async () => {
    const row = (await observer.records('SHOW FULL PROCESSLIST')).find(({ Info }) => Info?.includes(text));
    expect(row).toBeDefined();
    return row;
  });

describe('transactions', () => {
  test('with autocommit off, a transaction begins at the first table and lasts until it is ended', async () => {
    await a.run('SET autocommit = 0', 'SELECT 1', 'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ');
    expect(await values(a)).toEqual(['10', '20']);
    expect(await a.errno('SET TRANSACTION READ ONLY')).toBe(1568);
    await b.run('UPDATE t SET v = 11 WHERE id = 1');
    expect(await values(a)).toEqual(['10', '20']);

    await a.run('COMMIT', 'SELECT * FROM t');
    await b.run('UPDATE t SET v = 12 WHERE id = 1');
    expect(await values(a)).toEqual(['12', '20']);
  });

  test.each(['BEGIN', 'CREATE TABLE u (a INT)', 'SET autocommit = 1'])('%s commits what is open', async (sql) => {
    await a.run('SET autocommit = 0', 'DELETE FROM t WHERE id = 1', sql, 'ROLLBACK');
    expect(await values(b)).toEqual(['20']);
  });

  test('savepoints nest, can be reused, and end with their transaction', async () => {
    await a.run('BEGIN', 'SAVEPOINT one', 'UPDATE t SET v = 1', 'SAVEPOINT two', 'UPDATE t SET v = 2');
    await a.run('ROLLBACK TO TWO');
    expect(await values(a)).toEqual(['1', '1']);
    await a.run('ROLLBACK TO one', 'UPDATE t SET v = 3', 'ROLLBACK TO one');
    expect(await values(a)).toEqual(['10', '20']);
    expect(await a.errno('ROLLBACK TO two')).toBe(1305);
    await a.run('COMMIT');
    expect(await a.errno('RELEASE SAVEPOINT one')).toBe(1305);
  });

  test('AND CHAIN keeps the access mode, and RELEASE ends the connection', async () => {
    await a.run('START TRANSACTION READ ONLY', 'COMMIT AND CHAIN');
    expect(await a.errno('DELETE FROM t')).toBe(1792);
    expect(await a.errno('DROP TABLE t')).toBe(1792);
    await a.run('ROLLBACK RELEASE');
    await expect(a.run('DO 1')).rejects.toThrow();
  });

  test('a connection that drops loses its writes and its locks', async () => {
    await a.run('BEGIN', 'UPDATE t SET v = 0');
    a.close();
    await b.run('UPDATE t SET v = v + 1');
    expect(await values(b)).toEqual(['11', '21']);
  });

  test('after an idle timeout the next statement fails, and does not run on its own', async () => {
    await a.run('SET ob_trx_idle_timeout = 500000', 'BEGIN', 'UPDATE t SET v = 0');
    await b.run('UPDATE t SET v = v + 1');
    expect(await a.errno('DELETE FROM t')).toBe(6002);
    expect(await values(b)).toEqual(['11', '21']);
  });

  test.each([
    ['ob_trx_lock_timeout = 50000', 'UPDATE t SET v = 1', 1205],
    ['innodb_lock_wait_timeout = 1', 'UPDATE t SET v = 1', 1205],
    ['ob_query_timeout = 50000', 'SELECT SLEEP(5)', 4012],
    ['max_execution_time = 50', 'SELECT SLEEP(5)', 4012],
    ['ob_query_timeout = 1', 'SELECT /*+ QUERY_TIMEOUT(5000000) */ SLEEP(0.01)', 0],
  ])('with %s, %s gives %d', async (setting, sql, errno) => {
    await b.run('BEGIN', 'UPDATE t SET v = 0');
    await a.run('SET ob_query_timeout = 0', `SET ${setting}`);
    expect(await a.errno(sql)).toBe(errno);
  });
});

describe('variables', () => {
  test('what cannot be set says why', async () => {
    const refusals = {
      'SET no_such_thing = 1': 1193,
      "SET ob_route_policy = 'ANYWHERE'": 1231,
      "SET ob_query_timeout = 'soon'": 1232,
      "SET version = '9'": 1238,
      'SET max_connections = 5': 1229,
      'SET sql_safe_updates = 1': 1235,
      "SET time_zone = 'Mars/Olympus'": 1298,
      'SET NAMES latin1 COLLATE utf8mb4_bin': 1253,
      'SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED': 1235,
      'SELECT @@global.last_read_role': 1238,
    };
    for (const [sql, errno] of Object.entries(refusals)) expect([sql, await a.errno(sql)]).toEqual([sql, errno]);
  });

  test('SET sets all or nothing, from expressions too', async () => {
    expect(await a.errno("SET @x = 1, ob_read_consistency = 2, autocommit = 'maybe'")).toBe(1231);
    expect(await a.rows('SELECT @x, @@ob_read_consistency')).toEqual([[null, 'STRONG']]);
    await a.run("SET @x = (SELECT SUM(v) FROM t), ob_read_consistency = 2, sql_mode = CONCAT('ansi', '_quotes')");
    expect(await a.rows('SELECT @x, @@ob_read_consistency, @@sql_mode')).toEqual([['30', 'WEAK', 'ANSI_QUOTES']]);
    expect(await a.rows("SHOW VARIABLES LIKE 'read\\_your%'")).toEqual([['read_your_writes', 'OFF']]);
  });

  test('a global value reaches new sessions of every proxy, and outlasts a restart', async () => {
    await a.run("SET GLOBAL ob_route_policy = 'NEAREST'");
    expect(await b.rows('SELECT @@ob_route_policy, @@global.ob_route_policy')).toEqual([['FOLLOWER_FIRST', 'NEAREST']]);
    await cluster.running.stopMember('proxy-1');
    await cluster.running.startMember('proxy-1');
    expect(await (await cluster.session({ proxy: 1 })).value('SELECT @@ob_route_policy')).toBe('NEAREST');
    await a.run('SET GLOBAL ob_route_policy = DEFAULT');
    expect(await a.value('SELECT @@global.ob_route_policy')).toBe('FOLLOWER_FIRST');
  });

  test('ALTER SYSTEM shows in SHOW PARAMETERS on the other proxy', async () => {
    await a.run("ALTER SYSTEM SET undo_retention = '900s'");
    const [row] = await b.records("SHOW PARAMETERS LIKE 'undo%'");
    expect(row).toMatchObject({ name: 'undo_retention', scope: 'TENANT' });
    expect(row.value).not.toBe(row.default_value);
    expect(await a.errno("ALTER SYSTEM SET undo_retention = 'long'")).toBe(1210);
  });

  test('tokens, read_your_writes and bounds each get a weak read past lagging followers', async () => {
    await a.run("ALTER SYSTEM SET replay_delay = '3s'", 'SET ob_read_consistency = WEAK');
    await b.run('SET ob_read_consistency = WEAK');
    const write = async (v: number): Promise<bigint> => {
      await a.run(`UPDATE t SET v = ${v} WHERE id = 1`);
      return BigInt(String(await a.value('SELECT @@last_commit_version')));
    };
    const read = (session: Session, hint = '') => session.value(`SELECT /*+ ${hint} */ v FROM t WHERE id = 1`);
    try {
      expect(await read(b, `MIN_SNAPSHOT(${await write(1)})`)).toBe('1');
      expect(await read(b, `MIN_SNAPSHOT(${(await write(2)) * 1000n})`)).toBe('2');
      await write(3);
      expect(await read(b, 'MAX_STALENESS(0)')).toBe('3');
      await write(4);
      await b.run('SET ob_max_read_stale_time = 0');
      expect(await read(b, 'MAX_STALENESS(5s)')).toBe('4');
      await write(5);
      await a.run('SET read_your_writes = ON');
      expect(await read(a)).toBe('5');
      expect(await a.rows('SELECT @@last_read_consistency, @@last_read_snapshot >= @@last_commit_version')).toEqual([
        ['WEAK', '1'],
      ]);
    } finally {
      await a.run("ALTER SYSTEM SET replay_delay = '0s'");
    }
  });
});

describe('statements of the session', () => {
  test('warnings and errors last until a statement uses a table', async () => {
    await a.run('DROP TABLE IF EXISTS nothing');
    expect(await a.value('SELECT @@warning_count')).toBe('1');
    expect(await a.records('SHOW WARNINGS')).toMatchObject([{ Level: 'Note', Code: '1051' }]);
    await a.errno('SELECT * FROM nothing');
    expect(await a.records('SHOW ERRORS')).toMatchObject([{ Level: 'Error', Code: '1146' }]);
    await values(a);
    expect(await a.rows('SHOW WARNINGS')).toEqual([]);
  });

  test('functions tell of the session', async () => {
    await a.run('UPDATE t SET v = v + 1');
    expect(await a.rows('SELECT ROW_COUNT(), DATABASE(), CURRENT_USER(), CONNECTION_ID()')).toEqual([
      ['2', cluster.database, 'root@%', String(a.connection.threadId)],
    ]);
    await a.run(`DROP DATABASE ${cluster.database}`);
    expect(await a.value('SELECT DATABASE()')).toBeNull();
  });

  test('PREPARE and EXECUTE', async () => {
    await a.run("SET @text = 'SELECT v FROM t WHERE id = ?', @id = 2", 'PREPARE s FROM @text');
    expect(await a.value('EXECUTE s USING @id')).toBe('20');
    expect(await a.errno('EXECUTE s')).toBe(1210);
    await a.run('DEALLOCATE PREPARE s');
    expect(await a.errno('EXECUTE s USING @id')).toBe(1243);
  });

  test('GET_LOCK counts, holds across proxies, and ends with its session', async () => {
    await a.run("DO GET_LOCK('m', 0)", "DO GET_LOCK('M', 0)", "DO RELEASE_LOCK('m')");
    expect(await b.rows("SELECT GET_LOCK('m', 0.05), IS_FREE_LOCK('m'), IS_USED_LOCK('m'), RELEASE_LOCK('m')")).toEqual(
      [['0', '0', String(a.connection.threadId), '0']],
    );
    const waiting = b.value("SELECT GET_LOCK('m', -1)");
    await untilRunning(a, 'GET_LOCK');
    a.close();
    expect(await waiting).toBe('1');
    expect(await b.rows("SELECT RELEASE_ALL_LOCKS(), RELEASE_LOCK('other')")).toEqual([['1', null]]);
  });

  test('LOCK TABLES READ reads one snapshot, and WRITE locks exclude each other', async () => {
    await a.run('LOCK TABLES t READ');
    await b.run('UPDATE t SET v = 0');
    expect(await values(a)).toEqual(['10', '20']);
    await a.run('LOCK TABLES t WRITE', 'UPDATE t SET v = v + 1');
    await b.run('SET lock_wait_timeout = 1');
    expect(await b.errno('LOCK TABLES t WRITE')).toBe(1205);
    await a.run('UNLOCK TABLES');
    expect(await b.errno('LOCK TABLES t WRITE')).toBe(0);
    expect(await b.errno('LOCK TABLES nothing WRITE')).toBe(1146);
  });

  test('KILL reaches a session of another proxy', async () => {
    await a.run('BEGIN', 'UPDATE t SET v = 0');
    const interrupted = a.errno('SELECT SLEEP(9)');
    const row = await untilRunning(b, 'SLEEP');
    expect(row).toMatchObject({ Id: String(a.connection.threadId), Command: 'Query', Proxy: 'proxy-0' });
    await b.run(`KILL QUERY ${row?.Id}`);
    expect(await interrupted).toBe(1317);
    expect(await values(a)).toEqual(['0', '0']);

    await b.run(`KILL ${row?.Id}`, 'UPDATE t SET v = v + 1');
    await expect(a.run('COMMIT')).rejects.toThrow();
    expect(await values(b)).toEqual(['11', '21']);
    expect(await b.errno(`KILL ${row?.Id}`)).toBe(1094);
  });
});

test('statements are counted and timed', async () => {
  const http = cluster.running.manifest.processes.find(({ name }) => name === 'proxy-0')?.http ?? '';
  const deletes = () => metricAt(http, 'tidemark_statement_duration_seconds_count', 'kind="delete"');
  const before = await deletes();
  await a.run('DELETE FROM t');
  await a.errno('SELEC');
  expect(await deletes()).toBe(before + 1);
  expect(await metricAt(http, 'tidemark_statement_errors_total', 'code="1064"')).toBe(1);
});

test('a proxy that drains finishes its statements and transactions, and takes no new clients', async () => {
  const idle = await cluster.session({ proxy: 1 });
  const sleeper = await cluster.session({ proxy: 1 });
  await b.run('BEGIN', 'UPDATE t SET v = 1');
  const sleeping = sleeper.value('SELECT SLEEP(1)');
  await untilRunning(a, 'SLEEP');

  const stopped = cluster.running.stopMember('proxy-1', { drain: true });
  await eventually(() => expect(idle.run('DO 1')).rejects.toThrow());
  await expect(cluster.session({ proxy: 1 })).rejects.toThrow();
  await b.run('COMMIT');
  expect(await sleeping).toBe('0');
  await stopped;
  expect(await values(a)).toEqual(['1', '1']);
  await cluster.running.startMember('proxy-1');
});
