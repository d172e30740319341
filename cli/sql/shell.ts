import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { messageOf } from '../../lib/base/assert';
import { parseObject } from '../../lib/base/json';
import { SqlError } from '../../lib/base/sql-error';
import { readIfPresent } from '../../lib/runtime/node/files';
import { LOOPBACK } from '../../lib/runtime/node/free-ports';
import { errorCode } from '../../lib/runtime/node/sockets';
import { StartupError } from '../../lib/service/service';
import { quoteName } from '../../services/proxy/sql/syntax';
import { MANIFEST_FILE } from '../cluster/data-directory';
import { DEFAULT_PORT } from '../cluster/plan';
import type { SqlFlags } from './index';
import { converse } from './interactive';
import { RemoteSession, type Target } from './remote-session';
import { followSqlMode, runAndPrint } from './runner';
import { scriptLines } from './script-lines';
import { Splitter, type ScriptStatement } from './splitter';

export async function shell(files: readonly string[], flags: SqlFlags): Promise<void> {
  // As when piped into `head`.
  process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : 1));
  const session = new RemoteSession(await targetOf(flags));
  try {
    await setUp(session, flags);
    const scripts = files.map((file) => ({ name: file, open: () => readScript(file) }));
    const { execute } = flags;
    if (execute !== undefined) scripts.push({ name: '', open: () => Readable.from([Buffer.from(execute)]) });
    if (scripts.length === 0 && process.stdin.isTTY) return await converse(session, flags.format);
    if (scripts.length === 0) scripts.push({ name: '', open: () => readScript('-') });
    for (const { name, open } of scripts) {
      if (await runScript(session, name, open(), flags)) continue;
      process.exitCode = 1;
      if (!flags.force) break;
    }
    if (session.inTransaction) console.error('The open transaction was rolled back.');
  } finally {
    session.close();
  }
}

async function targetOf(flags: SqlFlags): Promise<Target> {
  const { user, tls, tlsCa } = flags;
  const password = flags.password ?? (user === 'root' ? process.env.TIDEMARK_ROOT_PASSWORD : undefined) ?? '';
  const ca = tlsCa === undefined ? undefined : await readFile(tlsCa).catch((error) => cannotRead(tlsCa, error));
  return { address: await addressOf(flags), user, password, tls: tls || ca ? { ca } : undefined };
}

async function addressOf({ host, port, dataDir }: SqlFlags): Promise<string> {
  const manifest = host === undefined && port === undefined && (await readIfPresent(join(dataDir, MANIFEST_FILE)));
  const { grpc } = parseObject(manifest ? manifest.toString() : '{}');
  if (Array.isArray(grpc) && typeof grpc[0] === 'string') return grpc[0];
  return `${host !== undefined && isIPv6(host) ? `[${host}]` : (host ?? LOOPBACK)}:${port ?? DEFAULT_PORT + 1}`;
}

async function setUp(session: RemoteSession, { database, weak }: SqlFlags): Promise<void> {
  try {
    await session.ask(`USE ${quoteName(database ?? 'test')}`);
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    if (database !== undefined) throw new StartupError(`ERROR ${error.code}: ${error.message}`);
  }
  if (weak) await session.ask('SET ob_read_consistency = WEAK');
}

function cannotRead(file: string, cause: unknown): never {
  throw new StartupError(`Cannot read ${file}: ${messageOf(cause)}`);
}

async function* readScript(file: string): AsyncIterable<Buffer> {
  try {
    yield* file === '-' ? process.stdin : createReadStream(file);
  } catch (error) {
    cannotRead(file, error);
  }
}

async function* statementsOf(input: AsyncIterable<Buffer>, splitter: Splitter): AsyncGenerator<ScriptStatement> {
  for await (const line of scriptLines(input)) yield* splitter.addLine(line);
  yield* splitter.finish();
}

/** False if a statement failed. */
async function runScript(
  session: RemoteSession,
  name: string,
  input: AsyncIterable<Buffer>,
  { format, force }: SqlFlags,
): Promise<boolean> {
  const splitter = new Splitter();
  await followSqlMode(session, splitter);
  let succeeded = true;
  for await (const statement of statementsOf(input, splitter)) {
    const place = ` at line ${statement.line}${name === '' || name === '-' ? '' : ` of ${name}`}`;
    if (await runAndPrint(session, statement, splitter, format, place)) continue;
    succeeded = false;
    if (!force) break;
  }
  return succeeded;
}
