import pino from 'pino';
import type { LogFields, Logger } from '../runtime';

export type LogLevel = keyof Logger | 'silent';

const MAX_UNWRITTEN_BYTES = 1024 * 1024;

/** One JSON object a line on standard error, written at once so that a crash loses none. */
export function nodeLogger(level: LogLevel, fields: LogFields): Logger {
  const destination = pino.destination({ fd: 2, sync: true, maxLength: MAX_UNWRITTEN_BYTES });
  // A log that cannot be written is no reason to stop serving.
  destination.on('error', () => undefined);
  return pino(
    {
      level,
      base: fields,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: pino.stdSerializers.errWithCause, error: pino.stdSerializers.errWithCause },
    },
    destination,
  );
}
