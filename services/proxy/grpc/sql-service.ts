import type { Writable } from 'node:stream';
import type { sendUnaryData, ServerUnaryCall, ServerWritableStream } from '@grpc/grpc-js';
import { ER, notSupported, SqlError } from '../../../lib/base/sql-error';
import {
  ExecuteResponse,
  type ExecuteRequest,
  type QueryRequest,
  type QueryResponse,
} from '../../../lib/gen/tidemark/v1/sql';
import { clientError } from '../session/diagnostics';
import type { SessionHost } from '../session/host';
import type { Session } from '../session/session';
import { send, withSession, type Call } from './calls';
import { SessionStream, type SessionCall } from './session-stream';
import { runStatement, type Batch, type BatchReceiver } from './statement';
import { statusOf } from './status';

/** What clients accept unless told otherwise, less room for the summary. */
const MAX_EXECUTE_BYTES = 4 * 1024 * 1024 - 64 * 1024;

const never = (): boolean => false;

async function runAlone(session: Session, request: ExecuteRequest, receive: BatchReceiver) {
  const last = await runStatement(session, { ...request, timeoutUs: 0 }, receive);
  if (session.transactions.isOpen) throw notSupported('a transaction that outlasts its call; use the Session call');
  return last;
}

async function collect(session: Session, request: ExecuteRequest): Promise<ExecuteResponse> {
  const batches: Batch[] = [];
  let bytes = 0;
  const keep = (batch: Batch): void => {
    batches.push(batch);
    bytes += ExecuteResponse.encode({ ...batch, summary: undefined }).finish().length;
    if (bytes > MAX_EXECUTE_BYTES) {
      throw new SqlError(ER.PACKET_TOO_LARGE, 'The result is too large for Execute, which holds 4 MB; use Query');
    }
  };
  const last = await runAlone(session, request, keep);
  if (batches.length === 0) return last;
  keep(last);
  return {
    columns: batches.flatMap(({ columns }) => columns),
    rows: batches.flatMap(({ rows }) => rows),
    summary: last.summary,
  };
}

/**
 * The handlers of `tidemark.v1.SqlService`. A killed statement reports its own outcome, so that a commit that was under
 * way is never called cancelled or unavailable.
 */
export function sqlService(host: SessionHost) {
  const failure = (error: unknown) => statusOf(clientError(error, host.runtime.log));

  function stream(call: Writable & Call, isIdle: () => boolean, body: (session: Session) => Promise<void>): void {
    let session: Session | undefined;
    const fail = (error: unknown): void => {
      if (call.writable) call.emit('error', failure(error));
    };
    const disconnect = (reason: SqlError): void => {
      if (!session?.running || call.writableNeedDrain) fail(reason);
    };
    withSession(host, call, { disconnect, isIdle }, (opened) => body((session = opened))).then(() => call.end(), fail);
  }

  return {
    execute(call: ServerUnaryCall<ExecuteRequest, ExecuteResponse>, reply: sendUnaryData<ExecuteResponse>): void {
      withSession(host, call, { disconnect: () => undefined, isIdle: never }, (session) =>
        collect(session, call.request),
      ).then(
        (response) => reply(null, response),
        (error) => reply(failure(error)),
      );
    },

    query(call: ServerWritableStream<QueryRequest, QueryResponse>): void {
      stream(call, never, async (session) => {
        call.write(
          await runAlone(session, call.request, (batch) => send(call, { ...batch, summary: undefined }, session)),
        );
      });
    },

    session(call: SessionCall): void {
      let requests: SessionStream | undefined;
      stream(
        call,
        () => requests?.isIdle ?? false,
        (session) => (requests = new SessionStream(call, session)).run(),
      );
    },
  };
}
