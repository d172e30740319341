import { BinaryWriter } from '@bufbuild/protobuf/wire';
import { Metadata, status, type StatusObject } from '@grpc/grpc-js';
import { asBuffer } from '../../../lib/base/bytes';
import { ER, type SqlError } from '../../../lib/base/sql-error';
import { Error as ErrorDetail } from '../../../lib/gen/tidemark/v1/sql';

/** Trailers must fit the 8 KB that clients allow, and the message is in them three times. */
const MAX_MESSAGE_LENGTH = 400;

const NUMBERS: readonly [status, readonly number[]][] = [
  [status.UNAUTHENTICATED, [1045, 3118, 3159]],
  [status.PERMISSION_DENIED, [1044, 1095, 1227]],
  [status.NOT_FOUND, [1008, 1049, 1051, 1094, 1146, 5157]],
  [status.ALREADY_EXISTS, [1007, 1050, 1062, 5156]],
  [status.ABORTED, [1205, 1213, 1412, 6002, 6235]],
  [status.CANCELLED, [1317, 1927]],
  [status.DEADLINE_EXCEEDED, [4012]],
  [status.RESOURCE_EXHAUSTED, [1021, 1038, 1040, 1153, 1197]],
  [status.FAILED_PRECONDITION, [1451, 1452, 1792, 3819]],
  [status.OUT_OF_RANGE, [4138]],
  [status.UNIMPLEMENTED, [1235]],
  [status.UNAVAILABLE, [1053]],
  [status.INTERNAL, [1105]],
];

const CODES = new Map(NUMBERS.flatMap(([code, numbers]) => numbers.map((number) => [number, code] as const)));

export const detailOf = ({ code, sqlState, message }: SqlError): ErrorDetail => ({ code, sqlState, message });

export function statusOf(error: SqlError): StatusObject {
  const code = error.is(ER.COMMIT_UNKNOWN) ? status.UNKNOWN : (CODES.get(error.code) ?? status.INVALID_ARGUMENT);
  // Through UTF-8, since half a surrogate pair cannot be put in a header.
  const message = Buffer.from(error.message.slice(0, MAX_MESSAGE_LENGTH)).toString();
  const metadata = new Metadata();
  metadata.set('tidemark-error-code', String(error.code));
  metadata.set('tidemark-sql-state', error.sqlState);
  metadata.set('grpc-status-details-bin', richStatus(code, { ...detailOf(error), message }));
  return { code, details: message, metadata };
}

/** A `google.rpc.Status` {code = 1, message = 2, details = 3} with one `Any` {type_url = 1, value = 2}. */
function richStatus(code: status, detail: ErrorDetail): Buffer {
  const varint = (field: number): number => field << 3;
  const delimited = (field: number): number => (field << 3) | 2;
  const writer = new BinaryWriter().uint32(varint(1)).int32(code).uint32(delimited(2)).string(detail.message);
  writer.uint32(delimited(3)).fork().uint32(delimited(1)).string('type.googleapis.com/tidemark.v1.Error');
  return asBuffer(writer.uint32(delimited(2)).bytes(ErrorDetail.encode(detail).finish()).join().finish());
}
