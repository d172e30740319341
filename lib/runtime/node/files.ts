import { type FileHandle, mkdir, open, readFile, rename } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf } from '../../base/assert';
import { StartupError } from '../../service/service';
import { type DirectoryLock, lockDirectory } from './directory-lock';
import { errorCode } from './sockets';

/** Ends the name of a file that `replaceFile` has not finished. */
export const UNFINISHED_SUFFIX = '.unfinished';

export async function withFile(path: string, flags: string, use: (file: FileHandle) => Promise<void>): Promise<void> {
  const file = await open(path, flags);
  try {
    await use(file);
  } finally {
    await file.close();
  }
}

export const syncDirectory = (path: string): Promise<void> => withFile(path, 'r', (directory) => directory.sync());

export async function readIfPresent(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Atomic and durable. */
export async function replaceFile(path: string, content: Uint8Array | string): Promise<void> {
  await withFile(path + UNFINISHED_SUFFIX, 'w', async (file) => {
    await file.writeFile(content);
    await file.datasync();
  });
  await rename(path + UNFINISHED_SUFFIX, path);
  await syncDirectory(dirname(path));
}

/** Creates the directory at the absolute `path` if need be, durably, and takes it for this process alone. */
export async function claimDirectory(path: string): Promise<DirectoryLock> {
  try {
    const outermost = await mkdir(path, { recursive: true, mode: 0o700 });
    for (let made = path; outermost !== undefined && made.startsWith(outermost); made = dirname(made)) {
      await syncDirectory(dirname(made));
    }
    return await lockDirectory(path);
  } catch (error) {
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot use ${path} as a data directory: ${messageOf(error)}`);
  }
}
