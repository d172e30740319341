import { once } from 'node:events';
import { status, type MethodDefinition, type ServiceDefinition, type ServiceError } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { service as health } from 'grpc-health-check';
import {
  Consistency,
  Error as ErrorDetail,
  Isolation,
  ReplicaRole,
  RoutePolicy,
  type QueryResponse,
  type SessionResponse,
  type Value,
} from '../../lib/gen/tidemark/v1/sql';
import { useCluster } from '../support/cluster';
import { GrpcClient, plainRows, type Action } from '../support/grpc-client';
import type { Session } from '../support/session';
import { eventually } from '../support/wait';

const cluster = useCluster({ proxies: 2 });

const begin = (isolation = Isolation.UNSPECIFIED): Action => ({
  $case: 'begin',
  value: { isolation, readOnly: false, database: '' },
});
const COMMIT: Action = { $case: 'commit', value: {} };
const ROLLBACK: Action = { $case: 'rollback', value: {} };
const errorsOf = (responses: (SessionResponse | undefined)[]): number[] =>
  responses.map((response) => (response?.end?.$case === 'error' ? response.end.value.code : 0));

let client: GrpcClient;
let other: GrpcClient;
let db: Session;
const values = () => db.column('SELECT v FROM t ORDER BY id');
const running = async () => (await db.records('SHOW PROCESSLIST')).filter(({ Info }) => Info?.includes('SLEEP'));

beforeEach(async () => {
  const database = await cluster.freshDatabase();
  [client, other] = cluster.grpc.map((address) => new GrpcClient(address, { database }));
  db = await cluster.session();
  await db.run('CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT) PARTITION BY HASH (id) PARTITIONS 3');
  await db.run('INSERT INTO t (v) VALUES (10), (20)');
});
afterEach(() => [client, other].forEach(({ channel }) => channel.close()));

describe('Execute', () => {
  test('every kind of value makes the round trip', async () => {
    const columns: [string, Value['kind']][] = [
      ['bigint', { $case: 'intValue', value: '-9223372036854775808' }],
      ['bigint unsigned', { $case: 'uintValue', value: '18446744073709551615' }],
      ['float', { $case: 'doubleValue', value: 0.1 }],
      ['decimal(22,2)', { $case: 'decimalValue', value: '-12345678901234567890.50' }],
      ['varchar(20)', { $case: 'stringValue', value: "'; DROP 😀" }],
      ['blob', { $case: 'bytesValue', value: Buffer.of(0, 255) }],
      ['date', { $case: 'dateValue', value: '2026-01-31' }],
      ['time(1)', { $case: 'timeValue', value: '-100:00:00.5' }],
      ['datetime', { $case: 'datetimeValue', value: '2026-01-31 23:59:59' }],
      ['json', { $case: 'jsonValue', value: '{"a": [1]}' }],
      ['int', undefined],
    ];
    await client.execute(`CREATE TABLE k (${columns.map(([type], index) => `c${index} ${type}`).join()})`);
    const parameters = columns.map(([, kind]) => ({ kind }));
    await client.execute(`INSERT INTO k VALUES (${columns.map(() => '?').join()})`, { parameters });
    const result = await other.execute('SELECT * FROM k');
    expect(result.rows).toEqual([{ values: parameters }]);
    expect(result.columns.map(({ sqlType }) => sqlType)).toEqual(columns.map(([type]) => type));
  });

  test("a write's version is a token with which a follower of another proxy reads it", async () => {
    const { summary: written } = await client.execute('INSERT INTO t (v) VALUES (30)');
    expect(written).toMatchObject({ affectedRows: 1, lastInsertId: '3' });
    const minSnapshot = written?.commitVersion ?? 0;
    expect(minSnapshot).toBeGreaterThan(0);
    const read = { consistency: Consistency.WEAK, routePolicy: RoutePolicy.FOLLOWER_ONLY, minSnapshot };
    const { rows, summary } = await other.execute('SELECT v FROM t WHERE id = 3', { read });
    expect(plainRows(rows)).toEqual([['30']]);
    expect(summary?.read).toMatchObject({ consistency: Consistency.WEAK, role: ReplicaRole.FOLLOWER });
    expect(summary?.read?.snapshot).toBeGreaterThanOrEqual(minSnapshot);
  });

  test.each([
    ['INSERT INTO t VALUES (1, 0)', status.ALREADY_EXISTS, 1062],
    ['SELECT * FROM nowhere', status.NOT_FOUND, 1146],
    ['SELEC 😀', status.INVALID_ARGUMENT, 1064],
    ['BEGIN', status.UNIMPLEMENTED, 1235],
    ["SELECT REPEAT('x', 3000000) FROM t", status.RESOURCE_EXHAUSTED, 1153],
  ])('%s fails with status %d and number %d', async (sql, code, number) => {
    const error = (await client.execute(sql).catch((thrown: unknown) => thrown)) as ServiceError;
    expect(error.code).toBe(code);
    expect(error.metadata.get('tidemark-error-code')).toEqual([String(number)]);
    const details = error.metadata.get('grpc-status-details-bin')[0] as Buffer;
    const typeName = 'tidemark.v1.Error';
    const valueField = details.subarray(details.indexOf(typeName) + typeName.length);
    expect(ErrorDetail.decode(valueField.subarray(valueField[1] < 128 ? 2 : 3)).code).toBe(number);
  });

  test('a deadline stops the statement, and it writes nothing', async () => {
    await db.run('BEGIN', 'UPDATE t SET v = 11 WHERE id = 1');
    await expect(client.execute('UPDATE t SET v = 0', {}, { deadline: Date.now() + 300 })).rejects.toMatchObject({
      code: status.DEADLINE_EXCEEDED,
    });
    await eventually(async () => expect(await db.rows('SHOW PROCESSLIST')).toHaveLength(1));
    await db.run('COMMIT', 'UPDATE t SET v = v + 1');
    expect(await values()).toEqual(['12', '21']);
  });
});

describe('Query', () => {
  test('streams a result that no one message holds', async () => {
    await db.run(`INSERT INTO t (v) VALUES ${Array(998).fill('(1)').join()}`);
    const responses: QueryResponse[] = await client.query("SELECT REPEAT('x', 9000 + v) FROM t").toArray();
    expect(responses.flatMap(({ rows }) => rows)).toHaveLength(1000);
    expect(responses.flatMap(({ columns }) => columns)).toHaveLength(1);
    expect(responses.findIndex(({ summary }) => summary)).toBe(responses.length - 1);
  });

  test('cancelling stops the statement', async () => {
    const call = client.query('SELECT /*+ QUERY_TIMEOUT(90000000) */ SLEEP(80)');
    await eventually(async () => expect(await running()).toHaveLength(1));
    const failed = once(call, 'error');
    call.cancel();
    await failed;
    await eventually(async () => expect(await running()).toHaveLength(0));
  });
});

describe('Session', () => {
  test('a transaction commits, and one that is left open is rolled back', async () => {
    const { call, ask } = client.session();
    const answers = await ask(begin(), client.statement('UPDATE t SET v = v + 1'), begin(), COMMIT);
    expect(errorsOf(answers)).toEqual([0, 0, 1179, 0]);
    expect(answers.map((answer) => answer?.inTransaction)).toEqual([true, true, true, false]);
    await ask(begin(), client.statement('DELETE FROM t'));
    call.end();
    await db.run('UPDATE t SET v = v + 1');
    expect(await values()).toEqual(['12', '22']);
  });

  test('nothing that was sent ahead runs outside a transaction that has been lost', async () => {
    const { call, ask } = client.session();
    await ask(begin(Isolation.REPEATABLE_READ), client.statement('SELECT * FROM t'));
    await db.run('UPDATE t SET v = 11 WHERE id = 1');
    const answers = await ask(client.statement('UPDATE t SET v = 0'), client.statement('DELETE FROM t'), COMMIT);
    expect(errorsOf(answers)).toEqual([6235, 6002, 6002]);
    expect(errorsOf(await ask(ROLLBACK, client.statement('SELECT 1')))).toEqual([0, 0]);
    expect(await values()).toEqual(['11', '20']);
    call.end();
  });

  test('cancel and timeout_us end a statement, and KILL ends the call', async () => {
    const { call, ask } = client.session();
    expect(errorsOf(await ask(client.statement('SELECT SLEEP(9)', 50_000), undefined))).toEqual([4012, 1047]);
    const answer = ask(client.statement('SELECT SLEEP(9)'));
    await eventually(async () => expect(await running()).toHaveLength(1));
    const [{ Id }] = await running();
    call.write({ action: { $case: 'cancel', value: {} } });
    expect(errorsOf(await answer)).toEqual([1317]);
    const failed = once(call, 'error');
    await db.run(`KILL ${Id}`);
    expect(await failed).toMatchObject([{ code: status.CANCELLED, details: 'Connection was killed' }]);
  });
});

describe('standard services', () => {
  async function first(method: MethodDefinition<object, object>, request: object): Promise<unknown> {
    const call = client.channel.makeBidiStreamRequest(method.path, method.requestSerialize, method.responseDeserialize);
    const [response] = await once(call.end(request), 'data');
    return response;
  }

  test('health', () =>
    eventually(async () =>
      expect(await first(health.Check, { service: 'tidemark.v1.SqlService' })).toEqual({ status: 'SERVING' }),
    ));

  test('reflection', async () => {
    const definitions = loadSync(require.resolve('@grpc/reflection/build/proto/grpc/reflection/v1/reflection.proto'));
    const { ServerReflectionInfo } = definitions['grpc.reflection.v1.ServerReflection'] as ServiceDefinition;
    expect(JSON.stringify(await first(ServerReflectionInfo, { listServices: '*' }))).toContain(
      'tidemark.v1.SqlService',
    );
    expect(await first(ServerReflectionInfo, { fileContainingSymbol: 'tidemark.v1.SqlService' })).toHaveProperty(
      'fileDescriptorResponse',
    );
  });
});
