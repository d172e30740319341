import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useCluster } from '../support/cluster';
import { TIDEMARK } from '../support/command';
import { runProgram } from '../support/program';
import { describeWithTool } from '../support/tools';
import { eventually } from '../support/wait';

const cluster = useCluster();
const home = mkdtempSync(join(tmpdir(), 'tidemark-shell-'));
afterAll(() => rmSync(home, { recursive: true }));

const portOf = ([address]: readonly string[]): string => address.split(':')[1];
const command = (): string[] => [...TIDEMARK, 'sql', '--port', portOf(cluster.grpc)];

async function shell(args: string[], input?: Buffer | string) {
  const result = await runProgram([...command(), ...args], { input });
  return { ...result, stdout: result.stdout.toString() };
}

beforeAll(async () => {
  const db = await cluster.session();
  await db.run('CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(20), bytes BLOB)');
  await db.run("INSERT INTO t (id, name) VALUES (1, '中文'), (22, CONCAT('a', CHAR(27 USING utf8mb4), '[2J'))");
});

test('a table, and a footer that names the replica and its staleness', async () => {
  const sql = 'SET ob_route_policy = FOLLOWER_ONLY; SELECT /*+ MAX_STALENESS(0) */ id, name FROM t WHERE id < 30';
  const { stdout } = await shell(['--weak', '-e', sql]);
  expect(stdout).toContain(
    ['| id | name     |', '+----+----------+', '|  1 | 中文     |', '| 22 | a\\x1b[2J |'].join('\n'),
  );
  expect(stdout).toMatch(/2 rows in [\d.]+ ms; weak read from follower partition-\d, at most [\d.]+ ms stale/);
});

test('a script stops at its first error and names the line, unless forced', async () => {
  const file = join(home, 'script.sql');
  writeFileSync(file, Buffer.from("\ufeffSELECT 'é' AS a;\r\n\r\nSELEC;\r\nSELECT 2 AS b", 'utf16le'));
  const stopped = await shell(['--format', 'tsv', file]);
  expect(stopped).toMatchObject({ status: 1, stdout: 'a\né\n' });
  expect(stopped.stderr).toContain(`ERROR 1064 (42000) at line 3 of ${file}`);
  expect(await shell(['--format', 'tsv', '--force', file])).toMatchObject({ status: 1, stdout: 'a\né\nb\n2\n' });
});

test('standard input may hold raw bytes, as a dump does', async () => {
  const script = "INSERT INTO t VALUES (30, '', '\xff;\\0'); SELECT bytes FROM t WHERE id = 30";
  expect(await shell(['--format', 'tsv'], Buffer.from(script, 'latin1'))).toMatchObject({
    stdout: 'bytes\n0xFF3B00\n',
  });
});

test('without a port it finds the cluster of a data directory', async () => {
  writeFileSync(join(home, 'cluster.json'), JSON.stringify(cluster.running.manifest));
  const { stdout } = await runProgram([
    ...TIDEMARK,
    'sql',
    '--data-dir',
    home,
    '--format',
    'tsv',
    '-e',
    'SELECT @@port',
  ]);
  expect(String(stdout)).toBe(`@@port\n${portOf(cluster.mysql)}\n`);
});

test('what keeps it from starting is said in a line', async () => {
  expect((await shell(['--password', 'guess', '-e', 'DO 1'])).stderr).toMatch(/^tidemark: ERROR 1045: .*\n$/);
  expect((await shell([join(home, 'missing.sql')])).stderr).toMatch(/^tidemark: Cannot read .*\n$/);
  expect((await shell(['--port', portOf(cluster.mysql), '-e', 'DO 1'])).stderr).toContain('not its MySQL port');
});

describeWithTool({ program: 'script', debianPackage: 'bsdutils' }, 'at a terminal', () => {
  test('statements span lines, Ctrl-C interrupts, and the history keeps no password', async () => {
    const line = command().map((word) => `'${word}'`);
    const terminal = spawn('script', ['-qec', line.join(' '), '/dev/null'], { env: { ...process.env, HOME: home } });
    let screen = '';
    terminal.stdout.on('data', (bytes: Buffer) => (screen += bytes.toString()));
    const type = async (keys: string, expected: string): Promise<void> => {
      terminal.stdin.write(keys);
      await eventually(() => expect(screen).toContain(expected));
    };
    await type('', 'test> ');
    await type('SELECT 6 *\r7 AS answer\\G\r', 'answer: 42');
    await type("CREATE USER u IDENTIFIED BY 'hunter2';\rBEGIN;\r", 'test*> ');
    terminal.stdin.write('SELECT SLEEP(9);\r');
    const observer = await cluster.session();
    await eventually(async () => expect(String(await observer.rows('SHOW PROCESSLIST'))).toContain('SLEEP'));
    await type('\x03', 'ERROR 1317');
    terminal.stdin.write('exit\r');
    expect(await once(terminal, 'exit')).toEqual([0, null]);
    expect(readFileSync(join(home, '.tidemark_history'), 'utf8')).toBe(
      'SELECT 6 * 7 AS answer\\G\nBEGIN;\nSELECT SLEEP(9);\n',
    );
  });
});
