import type { sendUnaryData, ServerReadableStream, ServerWritableStream } from '@grpc/grpc-js';
import { Cancellation } from '../../../lib/base/cancellation';
import type { Version } from '../../../lib/base/ids';
import { ER, SqlError } from '../../../lib/base/sql-error';
import {
  BackupRecord,
  type BackupRequest,
  type BackupResponse,
  type RestoreRequest,
  type RestoreResponse,
} from '../../../lib/gen/tidemark/v1/backup';
import { MAX_TRANSACTION_BYTES } from '../../../lib/rows/transaction-limit';
import { Export } from '../backup/export';
import { restore } from '../backup/restore';
import { malformed } from '../backup/restored-catalog';
import { clientError } from '../session/diagnostics';
import type { SessionHost } from '../session/host';
import type { Session } from '../session/session';
import { versionOf } from '../session/variables/settings';
import { send, withSession, type Call } from './calls';
import { statusOf } from './status';

type RestoreCall = ServerReadableStream<RestoreRequest, RestoreResponse>;

/** The handlers of `tidemark.v1.BackupService`. Each call is a session, which KILL or a shutdown ends. */
export function backupService(host: SessionHost) {
  const failure = (error: unknown) => statusOf(clientError(error, host.runtime.log));

  function run(call: Call, body: (session: Session, cancellation: Cancellation) => Promise<void>): Promise<void> {
    const cancellation = new Cancellation();
    const disconnect = (reason: SqlError): void => cancellation.cancel(reason);
    call.once('cancelled', () => disconnect(new SqlError(ER.INTERRUPTED, 'The caller went away')));
    return withSession(host, call, { disconnect, isIdle: () => false }, (session) => body(session, cancellation));
  }

  return {
    backup(call: ServerWritableStream<BackupRequest, BackupResponse>): void {
      const fail = (error: unknown): void => void (call.writable && call.emit('error', failure(error)));
      const asOf = versionOf(BigInt(call.request.asOf)) as Version;
      run(call, async (session, cancellation) => {
        cancellation.onCancel(fail);
        for await (const response of new Export(session, cancellation).records(asOf || undefined)) {
          await send(call, response, session);
        }
      }).then(() => call.end(), fail);
    },

    restore(call: RestoreCall, reply: sendUnaryData<RestoreResponse>): void {
      run(call, (session, cancellation) => restore(session, recordsOf(call, cancellation), cancellation)).then(
        () => reply(null, {}),
        (error) => reply(failure(error)),
      );
    },
  };
}

async function* recordsOf(call: RestoreCall, cancellation: Cancellation): AsyncGenerator<BackupRecord> {
  const pieces: Uint8Array[] = [];
  let bytes = 0;
  for (let request; (request = await nextRequest(call, cancellation));) {
    pieces.push(request.piece);
    bytes += request.piece.length;
    if (bytes > MAX_TRANSACTION_BYTES) throw malformed('a record is larger than any row can be');
    if (request.continued) continue;
    bytes = 0;
    yield decodeRecord(Buffer.concat(pieces.splice(0)));
  }
}

/** Undefined once the caller has sent all. Unlike the stream's iterator, it stops waiting on a cancellation. */
function nextRequest(call: RestoreCall, cancellation: Cancellation): Promise<RestoreRequest | undefined> {
  cancellation.throwIfCancelled();
  if (call.readableEnded || call.destroyed) return Promise.resolve(undefined);
  return new Promise((resolve, reject) => {
    const unsubscribe = cancellation.onCancel(reject);
    const settle = (request?: RestoreRequest): void => {
      unsubscribe();
      call.pause().off('data', settle).off('end', settle);
      resolve(request);
    };
    call.on('data', settle).on('end', settle).resume();
  });
}

function decodeRecord(bytes: Buffer): BackupRecord {
  try {
    return BackupRecord.decode(bytes);
  } catch {
    throw malformed('a record cannot be decoded');
  }
}
