import { constants, writeSync } from 'node:fs';
import { type FileHandle, open, readdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { AppendFile, Disk } from '../disk';
import { isLockFile } from './directory-lock';
import { claimDirectory, readIfPresent, replaceFile, syncDirectory, UNFINISHED_SUFFIX, withFile } from './files';
import { openLmdbStore } from './lmdb-store';

const STORE_FILE = 'store.mdb';
/** Copying this much to the page cache costs less than a trip to the thread pool. */
const INLINE_WRITE_BYTES = 64 * 1024;

export interface NodeDisk extends Disk {
  /** Lets another process have the directory. */
  release(): Promise<void>;
}

/** Refuses a directory that another process holds. */
export async function openDisk(directory: string): Promise<NodeDisk> {
  const path = resolve(directory);
  const lock = await claimDirectory(path);
  for (const name of await readdir(path)) {
    if (name.endsWith(UNFINISHED_SUFFIX)) await rm(join(path, name));
  }

  return {
    path,
    list: async () => (await readdir(path)).filter(isServiceFile).sort(),
    read: (name) => readIfPresent(join(path, name)),
    replace: (name, content) => replaceFile(join(path, name), content),

    async openForAppend(name) {
      const file = await open(join(path, name), constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND);
      // What a killed process wrote may be readable, and still not be on the disk.
      await file.datasync();
      await syncDirectory(path);
      return appendFile(file);
    },

    truncate: (name, length) =>
      withFile(join(path, name), 'r+', async (file) => {
        await file.truncate(length);
        await file.sync();
      }),

    async remove(name) {
      await rm(join(path, name), { force: true });
      await syncDirectory(path);
    },

    async openStore() {
      const store = openLmdbStore(join(path, STORE_FILE));
      await syncDirectory(path);
      return store;
    },

    release: () => lock.release(),
  };
}

function isServiceFile(name: string): boolean {
  return !isLockFile(name) && !name.startsWith(STORE_FILE) && !name.endsWith(UNFINISHED_SUFFIX);
}

function appendFile(file: FileHandle): AppendFile {
  return {
    async appendDurably(chunks) {
      const bytes = Buffer.concat(chunks);
      let written = bytes.length <= INLINE_WRITE_BYTES ? writeSync(file.fd, bytes) : 0;
      while (written < bytes.length) written += (await file.write(bytes, written)).bytesWritten;
      await file.datasync();
    },
    close: () => file.close(),
  };
}
