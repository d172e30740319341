import type { ServiceError } from '@grpc/grpc-js';
import { Endpoint } from '../../client/endpoint';
import { callFailure, commitFailure } from '../../client/failures';
import { MIB } from '../../lib/base/bytes';
import { deferred } from '../../lib/base/deferred';
import { BackupRecord, BackupServiceDefinition, type BackupResponse } from '../../lib/gen/tidemark/v1/backup';
import { grpcDefinition } from '../../lib/rpc/grpc-definition';
import { CONNECT_TIMEOUT_MS, noProxyAnswers, type Target } from '../target';

const { backup, restore } = grpcDefinition(BackupServiceDefinition);
const PIECE_BYTES = MIB;

export async function withProxy<T>(target: Target, use: (endpoint: Endpoint) => Promise<T>): Promise<T> {
  const endpoint = new Endpoint(target.address, target);
  try {
    const problem = await endpoint.probe(CONNECT_TIMEOUT_MS);
    if (problem !== undefined) throw noProxyAnswers(target.address, problem);
    return await use(endpoint);
  } finally {
    endpoint.close();
  }
}

/** `asOf` is a version in decimal digits, or '0' for now. */
export async function* fetchBackup(
  { grpc, metadata, address }: Endpoint,
  asOf: string,
): AsyncGenerator<BackupResponse> {
  const { path, requestSerialize, responseDeserialize } = backup;
  const call = grpc.makeServerStreamRequest(path, requestSerialize, responseDeserialize, { asOf }, metadata);
  call.on('error', () => undefined);
  try {
    yield* call;
  } catch (error) {
    throw callFailure(error as ServiceError, address);
  } finally {
    call.cancel();
  }
}

/** Throws an `UnknownOutcomeError` if the restore may have been committed. After any other error it was not. */
export async function sendBackup(
  { grpc, metadata, address }: Endpoint,
  records: AsyncIterable<BackupRecord>,
): Promise<void> {
  const { path, requestSerialize, responseDeserialize } = restore;
  const ended = deferred<ServiceError | null>();
  const call = grpc.makeClientStreamRequest(path, requestSerialize, responseDeserialize, metadata, ended.resolve);
  let isOver = false;
  let sentEnd = false;
  let written = deferred();
  void ended.promise.then(() => {
    isOver = true;
    written.resolve();
  });

  try {
    for await (const record of records) {
      const bytes = BackupRecord.encode(record).finish();
      for (let at = 0; at < bytes.length && !isOver; at += PIECE_BYTES) {
        sentEnd = record.content?.$case === 'end';
        written = deferred();
        const continued = at + PIECE_BYTES < bytes.length;
        call.write({ piece: bytes.subarray(at, at + PIECE_BYTES), continued }, written.resolve);
        await written.promise;
      }
      if (isOver) break;
    }
  } catch (error) {
    call.cancel();
    throw error;
  }
  call.end();
  const error = await ended.promise;
  if (error) throw sentEnd ? commitFailure(callFailure(error, address)) : callFailure(error, address);
}
