import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { constants, deflateRaw, inflateRaw } from 'node:zlib';
import { BackupRecord } from '../../lib/gen/tidemark/v1/backup';
import { MAX_TRANSACTION_BYTES } from '../../lib/rows/transaction-limit';
import { StartupError } from '../../lib/service/service';

// docs/backup.md describes the layout. Every release must read what any earlier one wrote.

const MAGIC = Buffer.from('TIDEMARK BACKUP\n');
const FORMAT = 1;
const PREAMBLE_BYTES = MAGIC.length + 4;
/** A length and its complement, which tells a damaged length from a file that was cut off. */
const HEAD_BYTES = 8;
const DIGEST_BYTES = 32;
const MAX_RECORD_BYTES = MAX_TRANSACTION_BYTES;

const [compress, expand] = [promisify(deflateRaw), promisify(inflateRaw)];

/** Each digest covers the one before, so no frame can be dropped, repeated, moved or taken from another backup. */
const chain = (previous: Buffer, head: Buffer, body: Buffer): Buffer =>
  createHash('sha256').update(previous).update(head).update(body).digest();

function uint32s(...numbers: number[]): Buffer {
  const bytes = Buffer.alloc(4 * numbers.length);
  numbers.forEach((number, at) => bytes.writeUInt32BE(number >>> 0, 4 * at));
  return bytes;
}

export async function* encodeBackup(records: AsyncIterable<BackupRecord>): AsyncGenerator<Buffer> {
  let previous: Buffer | undefined;
  for await (const record of records) {
    if (!previous) yield (previous = Buffer.concat([MAGIC, uint32s(FORMAT)]));
    const body = await compress(BackupRecord.encode(record).finish(), { level: constants.Z_BEST_SPEED });
    const head = uint32s(body.length, ~body.length);
    previous = chain(previous, head, body);
    yield Buffer.concat([head, body, previous]);
  }
}

/** Gives only records whose checksum holds, and the `end` only if nothing follows it. Errors call the input `name`. */
export async function* decodeBackup(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<BackupRecord> {
  const input = new ByteReader(chunks[Symbol.asyncIterator]());
  const damaged = (why: string): StartupError => new StartupError(`${name} is damaged: ${why}.`);
  const cutOff = (): StartupError => new StartupError(`${name} is cut off: it stops after ${input.offset} bytes.`);
  const take = async (length: number): Promise<Buffer> => {
    const bytes = await input.read(length);
    if (bytes.length < length) throw cutOff();
    return bytes;
  };

  try {
    let previous = await input.read(PREAMBLE_BYTES);
    const magic = previous.subarray(0, MAGIC.length);
    if (!magic.equals(MAGIC.subarray(0, magic.length))) throw new StartupError(`${name} is not a Tidemark backup.`);
    if (previous.length < PREAMBLE_BYTES) throw cutOff();
    const format = previous.readUInt32BE(MAGIC.length);
    if (format !== FORMAT) {
      throw new StartupError(`${name} has format ${format}, and this release reads format ${FORMAT}. Use a newer one.`);
    }

    for (;;) {
      const frame = `the frame at byte ${input.offset}`;
      const head = await take(HEAD_BYTES);
      const length = head.readUInt32BE();
      if (!head.equals(uint32s(length, ~length)) || length > MAX_RECORD_BYTES)
        throw damaged(`${frame} has a wrong length`);
      const body = await take(length);
      previous = chain(previous, head, body);
      if (!previous.equals(await take(DIGEST_BYTES))) throw damaged(`${frame} has a wrong checksum`);
      const record = await expand(body, { maxOutputLength: MAX_RECORD_BYTES })
        .then((bytes) => BackupRecord.decode(bytes))
        .catch(() => Promise.reject(damaged(`${frame} holds no record`)));
      const isLast = record.content?.$case === 'end';
      if (isLast && (await input.read(1)).length > 0) throw damaged('it goes on after its end');
      yield record;
      if (isLast) return;
    }
  } finally {
    await input.close();
  }
}

class ByteReader {
  offset = 0;
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer, unknown>) {}

  /** Fewer bytes only where the input ends. */
  async read(length: number): Promise<Buffer> {
    const parts = [];
    for (let missing = length; missing > 0;) {
      if (this.rest.length === 0) {
        const next = await this.chunks.next();
        if (next.done) break;
        this.rest = next.value;
      }
      const part = this.rest.subarray(0, missing);
      this.rest = this.rest.subarray(part.length);
      parts.push(part);
      missing -= part.length;
      this.offset += part.length;
    }
    return Buffer.concat(parts);
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}
