import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdir, rm, symlink } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { StartupError } from '../../service/service';
import { closeServer, errorCode } from './sockets';

const LOCK_NAME = /^lock-(\d+)-[0-9a-f]+\.sock$/;
/** A socket's whole path must fit about a hundred bytes. */
const MAX_DIRECTORY_BYTES = 72;
/** A holder that is on its way out gets about a second. */
const ATTEMPTS = 12;
const MAX_PAUSE_MS = 150;

export interface DirectoryLock {
  release(): Promise<void>;
}

export const isLockFile = (name: string): boolean => LOCK_NAME.test(name);

/**
 * Node has no file locks, so the holder listens on a socket in the directory: the kernel closes it however the process
 * ends, and it works across containers. Each contender listens first and looks second, so two cannot both win.
 */
export async function lockDirectory(path: string): Promise<DirectoryLock> {
  if (Buffer.byteLength(path) <= MAX_DIRECTORY_BYTES) return contend(path, path);
  const alias = `/tmp/tidemark-${randomBytes(8).toString('hex')}`;
  await symlink(path, alias);
  try {
    return await contend(path, alias);
  } finally {
    await rm(alias);
  }
}

async function contend(path: string, shortPath: string): Promise<DirectoryLock> {
  for (let attempt = 1; ; attempt++) {
    const name = `lock-${process.pid}-${randomBytes(4).toString('hex')}.sock`;
    const server = createServer((socket) => socket.destroy()).unref();
    await once(server.listen(join(shortPath, name)), 'listening');
    const release = async (): Promise<void> => {
      await closeServer(server);
      await rm(join(path, name), { force: true });
    };

    const holder = await otherHolder(shortPath, name);
    if (holder === undefined) return { release };
    await release();
    if (attempt === ATTEMPTS) {
      throw new StartupError(
        `The data directory ${path} is in use by another Tidemark process (pid ${LOCK_NAME.exec(holder)?.[1]}). ` +
          'Stop that one, or choose another directory with --data-dir.',
      );
    }
    await sleep(Math.random() * MAX_PAUSE_MS);
  }
}

/** Also clears away the sockets of dead holders. */
async function otherHolder(directory: string, ownName: string): Promise<string | undefined> {
  for (const name of await readdir(directory)) {
    if (!isLockFile(name) || name === ownName) continue;
    if (await isListening(join(directory, name))) return name;
    await rm(join(directory, name), { force: true });
  }
  return undefined;
}

async function isListening(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(errorCode(error) ?? '');
  } finally {
    socket.destroy();
  }
}
