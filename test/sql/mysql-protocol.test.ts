import type { ResultSetHeader } from 'mysql2';
import { Capability, Command, FieldType, Status } from '../../services/proxy/mysql/wire/constants';
import { useCluster } from '../support/cluster';
import { errorIn, join, RawClient, uint } from '../support/raw-client';
import type { Session } from '../support/session';
import { eventually } from '../support/wait';

const cluster = useCluster({ proxies: 2 });
const MEBIBYTE = 1024 * 1024;

const rawClients: RawClient[] = [];
async function raw(capabilities?: number): Promise<RawClient> {
  const client = await RawClient.logIn(cluster.mysql[0], cluster.database, capabilities);
  rawClients.push(client);
  return client;
}

let db: Session;
beforeEach(async () => {
  await cluster.freshDatabase();
  db = await cluster.session();
  await db.run('CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT)', 'INSERT INTO t (v) VALUES (10), (20)');
});
afterEach(() => rawClients.splice(0).forEach((client) => client.close()));

describe('replies', () => {
  test('status flags follow autocommit and the transaction', async () => {
    const client = await raw();
    const { AUTOCOMMIT, IN_TRANSACTION, IN_READ_ONLY_TRANSACTION, NO_BACKSLASH_ESCAPES } = Status;
    const steps: [string, number][] = [
      ['BEGIN', AUTOCOMMIT | IN_TRANSACTION],
      ['COMMIT', AUTOCOMMIT],
      ['START TRANSACTION READ ONLY', AUTOCOMMIT | IN_TRANSACTION | IN_READ_ONLY_TRANSACTION],
      ['ROLLBACK', AUTOCOMMIT],
      ['SET autocommit = 0', 0],
      ['DO 1', 0],
      ['UPDATE t SET v = 0', IN_TRANSACTION],
      ["SET autocommit = 1, sql_mode = 'NO_BACKSLASH_ESCAPES'", AUTOCOMMIT | NO_BACKSLASH_ESCAPES],
    ];
    for (const [sql, status] of steps) expect([sql, await client.statusAfter(sql)]).toEqual([sql, status]);
  });

  test('CLIENT_FOUND_ROWS chooses between matched and changed rows', async () => {
    expect(await db.run('UPDATE t SET v = 10')).toBe(2);
    const counting = await cluster.session({ flags: ['-FOUND_ROWS'] });
    expect(await counting.run('UPDATE t SET v = id * 10')).toBe(1);
    const [result] = await db.connection.query<ResultSetHeader>('UPDATE t SET v = 20');
    expect(result.changedRows).toBe(1);
  });

  test.each([
    [0, ['count', 'definition', 'eof', 'row', 'row', 'eof']],
    [Capability.DEPRECATE_EOF, ['count', 'definition', 'row', 'row', 'eof']],
  ])('with capabilities %d a result is %j', async (capabilities, shape) => {
    const client = await raw(capabilities);
    client.send(Command.QUERY, 'SELECT v FROM t');
    const byFirstByte = new Map(Object.entries({ 1: 'count', 2: 'row', 3: 'definition', 254: 'eof' }));
    for (const kind of shape) expect(byFirstByte.get(String((await client.read())?.[0]))).toBe(kind);
    expect(await client.statusAfter('DO 1')).toBe(Status.AUTOCOMMIT);
  });

  test('several statements run in order until one fails, and only where the client asked for that', async () => {
    expect(await db.errno('DO 1; DO 2')).toBe(1064);
    const many = await cluster.connect({ multipleStatements: true, rowsAsArray: true });
    const [results] = await many.query("SELECT ';'; SET sql_mode = 'NO_BACKSLASH_ESCAPES'; SELECT '\\'; SELECT 4;");
    expect(results).toEqual([[[';']], expect.anything(), [['\\']], [[4]]]);
    await expect(many.query('DELETE FROM t WHERE id = 1; SELEC; DELETE FROM t')).rejects.toMatchObject({ errno: 1064 });
    expect(await db.column('SELECT id FROM t')).toEqual(['2']);
  });

  test('COM_FIELD_LIST, COM_INIT_DB and an unknown command', async () => {
    const client = await raw();
    client.send(Command.FIELD_LIST, 't\0');
    expect(await client.readToEnd()).toHaveLength(3);
    expect(errorIn(await client.ask(Command.INIT_DB, 'nowhere'))).toBe(1049);
    expect(errorIn(await client.ask(0x7f))).toBe(1047);
    expect(errorIn(await client.ask(Command.PING))).toBe(0);
  });
});

describe('prepared statements', () => {
  const COLUMNS = {
    TINYINT: -128,
    'SMALLINT UNSIGNED': 65_535,
    MEDIUMINT: -8_388_608,
    'INT UNSIGNED': 4_294_967_295,
    BIGINT: '-9007199254740993',
    'BIGINT UNSIGNED': '18446744073709551615',
    'DECIMAL(20,4)': '-1234567890123456.7890',
    FLOAT: 0.5,
    DOUBLE: 1.5e-20,
    'VARCHAR(9)': 'Zoë😀',
    BLOB: Buffer.from([0, 255, 39, 92]),
    DATE: '2026-02-03',
    'DATETIME(6)': '2026-02-03 04:05:06.000007',
    'TIMESTAMP NULL': '2026-02-03 04:05:06',
    'TIME(3)': '-100:02:03.456',
    YEAR: 2026,
    "ENUM('a','b')": 'b',
  };

  test('every type makes the round trip, and reads the same in both protocols', async () => {
    const definitions = Object.keys(COLUMNS).map((type, index) => `c${index} ${type}`);
    await db.run(`CREATE TABLE every_type (id INT PRIMARY KEY, ${definitions.join()})`);
    const client = await cluster.connect({ rowsAsArray: true, dateStrings: true, supportBigNumbers: true });
    const rows = [
      [1, ...Object.values(COLUMNS)],
      [2, ...definitions.map(() => null)],
    ];
    for (const row of rows) await client.execute(`INSERT INTO every_type VALUES (${row.map(() => '?').join()})`, row);
    expect((await client.execute('SELECT * FROM every_type ORDER BY id'))[0]).toEqual(rows);
    expect((await client.query('SELECT * FROM every_type ORDER BY id'))[0]).toEqual(rows);
  });

  test('LIMIT takes the DOUBLE that mysql2 binds, and SET takes parameters', async () => {
    const client = await cluster.connect({ rowsAsArray: true });
    expect((await client.execute('SELECT v FROM t ORDER BY id LIMIT ? OFFSET ?', [1, 1]))[0]).toEqual([[20]]);
    await client.execute('SET @a = ?', [new Date(2026, 1, 3, 4, 5, 6)]);
    expect((await client.query('SELECT CAST(@a AS CHAR)'))[0]).toEqual([['2026-02-03 04:05:06']]);
  });

  test('a statement follows a schema change made through another proxy', async () => {
    const client = await cluster.connect({ rowsAsArray: true });
    await expect(client.prepare('SELECT w FROM t')).rejects.toMatchObject({ errno: 1054 });
    const statement = await client.prepare('SELECT * FROM t WHERE id = ?');
    await (await cluster.session({ proxy: 1 })).run('ALTER TABLE t ADD w INT DEFAULT 7');
    expect((await statement.execute([1]))[0]).toEqual([[1, 10, 7]]);
  });

  test('long data is joined, and used once; a closed statement is unknown', async () => {
    const client = await raw(Capability.DEPRECATE_EOF);
    const id = uint((await client.ask(Command.STMT_PREPARE, 'INSERT INTO t (v) VALUES (?)'))?.readUInt32LE(1) ?? 0, 4);
    await client.read();
    for (const part of ['12', '34']) client.send(Command.STMT_SEND_LONG_DATA, id, uint(0, 2), part);
    const header = join(id, uint(0, 1), uint(1, 4), uint(0, 1));
    expect(errorIn(await client.ask(Command.STMT_EXECUTE, header, uint(1, 1), uint(FieldType.STRING, 2)))).toBe(0);
    expect(errorIn(await client.ask(Command.STMT_EXECUTE, header, uint(0, 1), uint(1, 1), '5'))).toBe(0);
    client.send(Command.STMT_CLOSE, id);
    expect(errorIn(await client.ask(Command.STMT_EXECUTE, header))).toBe(1243);
    expect(await db.column('SELECT v FROM t WHERE id > 2 ORDER BY id')).toEqual(['1234', '5']);
  });
});

test.each(['reset', 'changeUser'] as const)('%s leaves nothing of the session', async (method) => {
  await db.run("SET @a = 1, ob_read_consistency = 'WEAK'", "DO GET_LOCK('a', 5)", "PREPARE s FROM 'DO 1'");
  await db.run('BEGIN', 'DELETE FROM t');
  await (method === 'reset' ? db.connection.reset() : db.connection.changeUser({ database: cluster.database }));
  expect(await db.rows('SELECT @a, @@ob_read_consistency, @@in_transaction, COUNT(*) FROM t')).toEqual([
    [null, 'STRONG', '0', '2'],
  ]);
  expect(await db.errno('EXECUTE s')).toBe(1243);
  expect(await (await cluster.session()).value("SELECT GET_LOCK('a', 5)")).toBe('1');
});

describe('character sets', () => {
  beforeEach(() => db.run('CREATE TABLE s (id INT PRIMARY KEY, text VARCHAR(20), bytes BLOB)'));

  test('a latin1 client writes and reads latin1', async () => {
    const latin = await cluster.connect({ charset: 'latin1_swedish_ci', rowsAsArray: true });
    await latin.query("INSERT INTO s VALUES (1, 'Zoë', _binary 'ë')");
    expect(await db.rows('SELECT text, HEX(bytes) FROM s')).toEqual([['Zoë', 'EB']]);
    expect((await latin.query("SELECT text, 'é' FROM s"))[0]).toEqual([['Zoë', 'é']]);
  });

  test('raw bytes between quotes reach a BLOB whole, and are refused as text', async () => {
    const client = await raw();
    const bytes = Buffer.from([0xff, 0x5c, 0x27, 0xc3, 0x5c, 0x30]);
    expect(errorIn(await client.ask(Command.QUERY, "INSERT INTO s VALUES (1, 'é', '", bytes, "')"))).toBe(0);
    expect(await db.rows('SELECT text, HEX(bytes) FROM s')).toEqual([['é', 'FF27C300']]);
    expect(errorIn(await client.ask(Command.QUERY, "INSERT INTO s VALUES (2, '", bytes, "', '')"))).toBe(1366);
    expect(errorIn(await client.ask(Command.QUERY, 'SELECT 1 AS ', Buffer.of(0xff)))).toBe(1300);
  });
});

describe('limits', () => {
  afterEach(() =>
    db.run('SET GLOBAL max_allowed_packet = DEFAULT, max_prepared_stmt_count = DEFAULT, max_connections = DEFAULT'),
  );

  test('a statement and a row may each span packets', async () => {
    const long = 'x'.repeat(17 * MEBIBYTE);
    expect((await db.value(`SELECT '${long}' AS x`)) === long).toBe(true);
  });

  test('past max_allowed_packet or max_prepared_stmt_count there is an error, and the connection goes on', async () => {
    await db.run('SET GLOBAL max_allowed_packet = 2048, max_prepared_stmt_count = 1');
    expect(await db.errno(`SELECT '${'x'.repeat(3000)}'`)).toBe(1153);
    await db.connection.prepare('SELECT 1');
    await expect(db.connection.prepare('SELECT 2')).rejects.toMatchObject({ errno: 1461 });
  });

  test('past max_connections only one more administrator gets in', async () => {
    await db.run('SET GLOBAL max_connections = 1');
    await cluster.session({ proxy: 1 });
    await cluster.session({ proxy: 1 });
    await expect(cluster.session({ proxy: 1 })).rejects.toMatchObject({ errno: 1040 });
  });

  test('a client that stops reading holds its statement back, and is dropped after net_write_timeout', async () => {
    await db.run(`INSERT INTO t (v) VALUES ${Array(2000).fill('(1)').join()}`);
    const client = await raw();
    await client.statusAfter('SET net_write_timeout = 1');
    const sessionCount = async () => (await db.rows('SHOW PROCESSLIST')).length;
    await eventually(async () => expect(await sessionCount()).toBe(2));
    client.send(Command.QUERY, "SELECT REPEAT('x', 20000 + v) FROM t");
    await eventually(async () => expect(await sessionCount()).toBe(1));
    expect((await client.readToEnd()).length + (await client.readToEnd()).length).toBeLessThan(2000);
  });

  test('an idle connection ends after wait_timeout', async () => {
    const client = await raw();
    await client.statusAfter('SET wait_timeout = 1');
    expect(await client.read()).toBeUndefined();
  });
});
