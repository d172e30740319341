import { randomBytes } from 'node:crypto';
import { createWriteStream, openSync, rmSync } from 'node:fs';
import { realpath, rename, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { syncDirectory, UNFINISHED_SUFFIX } from '../../lib/runtime/node/files';
import { StartupError } from '../../lib/service/service';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** A file gets its name only once it is whole and on disk. It holds password hashes, so only its owner may read it. */
export async function writeOutput(file: string, chunks: AsyncIterable<Buffer>, replace: boolean): Promise<void> {
  if (file === '-') {
    if (process.stdout.isTTY) throw new StartupError('A backup is not text. Name a file, or redirect the output.');
    return pipeline(chunks, process.stdout, { end: false });
  }
  const existing = await stat(file).catch(() => undefined);
  if (existing && !existing.isFile()) throw new StartupError(`${file} is not a file. For a pipe or a device, use -.`);
  if (existing && !replace) throw new StartupError(`${file} exists. Choose another name, or add --force.`);

  const path = existing ? await realpath(file) : file;
  const unfinished = `${path}.${randomBytes(4).toString('hex')}${UNFINISHED_SUFFIX}`;
  const discard = (): void => rmSync(unfinished, { force: true });
  const interrupted = (signal: NodeJS.Signals): void => {
    discard();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, interrupted);
  try {
    const fd = openSync(unfinished, 'wx', 0o600);
    await pipeline(chunks, createWriteStream(unfinished, { fd, flush: true })).catch((error: unknown) => {
      discard();
      throw error;
    });
    await rename(unfinished, path);
    await syncDirectory(dirname(path));
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupted);
  }
}
