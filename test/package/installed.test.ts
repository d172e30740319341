import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import type { Manifest } from '../../cli/cluster/data-directory';
import { Command, ROOT } from '../support/command';
import { eventually } from '../support/wait';

const INSTALL_LIMIT_MS = 15 * 60_000;
const scratch = mkdtempSync(join(tmpdir(), 'tidemark-package-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(TIDEMARK|GIT)_(?!CONFIG|SSL)/.test(name)),
  );
  try {
    return (await promisify(execFile)(program, args, { cwd, env })).stdout;
  } catch (error) {
    const { message, stdout } = error as Error & { stdout?: string };
    throw new Error(`${message}\n${stdout}`, { cause: error });
  }
}

async function packed(): Promise<string> {
  return join(scratch, (await run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', scratch)).trim());
}

/** A repository with the checkout's files as they are now, committed or not. */
async function committed(): Promise<string> {
  const repository = join(scratch, 'repository');
  const files = (await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  await run(repository, 'git', 'init', '--quiet');
  await run(repository, 'git', 'add', '--all');
  const author = ['user.name=Test', 'user.email=test@example.invalid', 'commit.gpgsign=false'].flatMap((one) => [
    '-c',
    one,
  ]);
  await run(repository, 'git', ...author, 'commit', '--quiet', '--message', 'Snapshot');
  return `git+${pathToFileURL(repository).href}`;
}

/** Compiled both as an ES module and as CommonJS. It needs no types but the package's own. */
const PROGRAM = `
import { createClient, startCluster, TidemarkError, UnknownOutcomeError, type Result } from 'tidemark';

async function main(): Promise<void> {
  const cluster = await startCluster({ servers: 1 });
  const db = createClient({ proxies: cluster.grpc });
  const { rows }: Result<{ n: number }> = await db.query('SELECT ? + 1 AS n', [41]);
  const error = await db.query('SELEC').catch((thrown: unknown) => thrown);
  // @ts-expect-error The options are typed.
  await db.query('SELECT 1', [], { consistency: 'eventual' }).catch(() => undefined);
  console.log(rows[0].n, error instanceof TidemarkError && error.code, error instanceof UnknownOutcomeError);
  db.close();
  await cluster.stop();
}
void main();
`;

describe.each([
  ['npm pack', packed],
  ['a git URL', committed],
])('installed from %s', (_, source) => {
  const project = join(scratch, source.name);
  const bin = join(project, 'node_modules/.bin/tidemark');

  beforeAll(async () => {
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', await source());
  }, INSTALL_LIMIT_MS);

  test('it holds the product, and no tests, benchmarks or sources', () => {
    const files = readdirSync(join(project, 'node_modules/tidemark'), { recursive: true, encoding: 'utf8' });
    expect(files).toEqual(expect.arrayContaining(['LICENSE', 'proto/tidemark/v1/sql.proto']));
    const unwanted = /^(dist\/)?(test|bench)\b|\.test\.|(?<!\.d)\.ts$/;
    expect(files.filter((file) => !file.startsWith('node_modules') && unwanted.test(file))).toEqual([]);
  });

  test('ES modules and CommonJS import it, with types', async () => {
    for (const file of ['main.mts', 'main.cts']) writeFileSync(join(project, file), PROGRAM);
    const options = ['--strict', '--module', 'node16', '--target', 'es2022', '--skipDefaultLibCheck'];
    await run(project, join(ROOT, 'node_modules/.bin/tsc'), ...options, 'main.mts', 'main.cts');
    for (const file of ['main.mjs', 'main.cjs'])
      expect(await run(project, process.execPath, file)).toBe('42 1064 false\n');
  });

  test('tidemark up serves SQL and its pages', async () => {
    const dataDir = join(project, 'data');
    const up = new Command([bin, 'up', '--port', '0', '--servers', '1', '--data-dir', dataDir]);
    try {
      await eventually(() => expect(up.isRunning && !existsSync(join(dataDir, 'cluster.json'))).toBe(false), 90_000);
      expect(up).toMatchObject({ isRunning: true });
      expect(await run(project, bin, 'sql', '--data-dir', dataDir, '--format', 'tsv', '-e', 'SELECT 6 * 7')).toBe(
        '6 * 7\n42\n',
      );
      const { processes } = JSON.parse(readFileSync(join(dataDir, 'cluster.json'), 'utf8')) as Manifest;
      const proxy = processes.find(({ role }) => role === 'proxy');
      expect((await fetch(`http://${proxy?.http}/`)).status).toBe(200);
      up.signal('SIGTERM');
      expect(await up.exited).toBe(0);
    } finally {
      await up.kill();
    }
  }, 180_000);

  test('tidemark demo runs to its end', async () => {
    expect(await run(project, bin, 'demo')).toMatch(/follower/i);
  }, 300_000);
});
