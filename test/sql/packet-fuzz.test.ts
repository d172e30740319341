import fc from 'fast-check';
import { Capability, Command, FieldType } from '../../services/proxy/mysql/wire/constants';
import { useCluster } from '../support/cluster';
import { errorIn, join, loginPayload, packet, RawClient, uint } from '../support/raw-client';
import type { Session } from '../support/session';

const cluster = useCluster();
const RUNS = { seed: 2883, numRuns: 150 };
const INTERNAL_ERROR = 1105;

const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
const damaged = (samples: Buffer[]): fc.Arbitrary<Buffer> =>
  fc.oneof(
    fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes)),
    fc.tuple(fc.constantFrom(...samples), edits, fc.constantFrom(0, 0, 0, 1, 5)).map(([sample, changes, cut]) => {
      const bytes = Buffer.from(sample);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      return bytes.subarray(0, bytes.length - cut);
    }),
  );

/** Sends it all, and waits for the proxy to close the connection, which one that hangs would never do. */
async function survives(client: RawClient, bytes: Buffer): Promise<void> {
  client.socket.write(join(bytes, packet(uint(Command.QUIT, 1))));
  for (let reply = await client.read(); reply; reply = await client.read()) {
    expect(errorIn(reply)).not.toBe(INTERNAL_ERROR);
  }
  client.close();
}

let bystander: Session;
beforeAll(async () => {
  bystander = await cluster.session();
  await bystander.run('CREATE TABLE t (id INT PRIMARY KEY, v INT)', 'INSERT INTO t VALUES (1, 10), (2, 20)');
  // Damage can make a valid KILL of a command.
  await bystander.run('CREATE USER reader', 'GRANT SELECT ON test.* TO reader');
});
afterEach(async () => expect(await bystander.column('SELECT v FROM t ORDER BY id')).toEqual(['10', '20']));

test('damaged logins', async () => {
  const logins = [0, Capability.PLUGIN_AUTH | Capability.PLUGIN_AUTH_LENENC_DATA].map((more) =>
    loginPayload('test', more),
  );
  const property = fc.asyncProperty(damaged(logins), async (payload) =>
    survives(await RawClient.connect(cluster.mysql[0]), packet(payload, 1)),
  );
  await fc.assert(property, RUNS);
});

test('damaged commands', async () => {
  const execute = (type: number, value: Uint8Array | string): Buffer =>
    join(
      uint(Command.STMT_EXECUTE, 1),
      uint(1, 4),
      uint(0, 1),
      uint(1, 4),
      uint(0, 1),
      uint(1, 1),
      uint(type, 2),
      value,
    );
  const executions = [
    execute(FieldType.LONGLONG, Buffer.alloc(8, 1)),
    execute(FieldType.DOUBLE, Buffer.alloc(8, 0xff)),
    execute(FieldType.NEWDECIMAL, '\x05-1.25'),
    execute(FieldType.VAR_STRING, '\x03abc'),
    execute(FieldType.DATETIME, Buffer.of(11, 234, 7, 2, 3, 4, 5, 6, 7, 0, 0, 0)),
    execute(FieldType.TIME, Buffer.of(12, 1, 2, 0, 0, 0, 3, 4, 5, 6, 0, 0, 0)),
    join(uint(Command.STMT_SEND_LONG_DATA, 1), uint(1, 4), uint(0, 2), 'data'),
  ];
  const others = [
    join(uint(Command.QUERY, 1), "SELECT 'é', v FROM t WHERE id IN (1, 2); SET NAMES latin1"),
    join(uint(Command.CHANGE_USER, 1), 'reader\0\0test\0', uint(45, 2)),
    ...Object.values(Command).map((command) => join(uint(command, 1), uint(0xfffffff0, 4))),
  ];
  const prepare = join(uint(Command.STMT_PREPARE, 1), 'SELECT ?, v FROM t');
  const commands = fc.array(fc.oneof(damaged(executions), damaged(others)), { minLength: 8, maxLength: 16 });
  const property = fc.asyncProperty(commands, async (payloads) => {
    const client = await RawClient.logIn(cluster.mysql[0], 'test', Capability.MULTI_STATEMENTS, 'reader');
    await survives(client, join(...[prepare, ...payloads].map((payload) => packet(payload))));
  });
  await fc.assert(property, RUNS);
});

test('bytes that are not packets', async () => {
  const client = await RawClient.connect(cluster.mysql[0]);
  await client.read();
  client.socket.write('GET / HTTP/1.1\r\n\r\n');
  expect(errorIn(await client.read())).toBe(1156);
  expect(await client.read()).toBeUndefined();
});
