import { BinaryReader, BinaryWriter } from '@bufbuild/protobuf/wire';
import type { Codec } from '../../lib/protobuf';
import type { LogFields, Logger } from '../../lib/runtime/runtime';

const text: Codec<string> = {
  encode: (message, writer = new BinaryWriter()) => writer.string(message),
  decode: (input) => (input instanceof BinaryReader ? input : new BinaryReader(input)).string(),
};

/** A service definition for tests of the transport. */
export const ECHO = {
  fullName: 'test.Echo',
  methods: { echo: { name: 'Echo', requestType: text, responseType: text } },
} as const;

export function recordingLogger(): Logger & { readonly lines: string[] } {
  const lines: string[] = [];
  const record = (fields: LogFields, message: string): void => void lines.push(`${message} ${JSON.stringify(fields)}`);
  return { lines, debug: record, info: record, warn: record, error: record };
}
