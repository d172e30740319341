import { createReadStream } from 'node:fs';
import { messageOf } from '../lib/base/assert';
import { StartupError } from '../lib/service/service';

export function cannotRead(file: string, cause: unknown): never {
  throw new StartupError(`Cannot read ${file}: ${messageOf(cause)}`);
}

/** `-` is standard input. */
export async function* readInput(file: string): AsyncIterable<Buffer> {
  try {
    yield* file === '-' ? process.stdin : createReadStream(file);
  } catch (error) {
    cannotRead(file, error);
  }
}
