import type { EventEmitter } from 'node:events';
import type { Writable } from 'node:stream';
import type { ServerUnaryCall } from '@grpc/grpc-js';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { splitAddress } from '../../../lib/runtime/node/sockets';
import { passwordProof, plainAddress } from '../access/authenticator';
import type { SessionHost } from '../session/host';
import type { Peer, Session } from '../session/session';

export type Call = EventEmitter & Pick<ServerUnaryCall<unknown, unknown>, 'metadata' | 'cancelled' | 'getPeer'>;

function credentialsOf({ metadata }: Call): { user: string; password: Buffer } {
  const [header] = metadata.get('authorization');
  if (header === undefined) return { user: 'root', password: Buffer.alloc(0) };
  const decoded = Buffer.from(/^Basic +(\S+)$/i.exec(String(header))?.[1] ?? '', 'base64');
  const colon = decoded.indexOf(':');
  if (colon < 0) throw new SqlError(ER.ACCESS_DENIED, "authorization must be 'Basic', and user:password in base64");
  return { user: decoded.toString('utf8', 0, colon), password: decoded.subarray(colon + 1) };
}

/** Runs `body` in a session of the caller's, which ends with the call. */
export async function withSession<T>(
  host: SessionHost,
  call: Call,
  hooks: Pick<Peer, 'disconnect' | 'isIdle'>,
  body: (session: Session) => Promise<T>,
): Promise<T> {
  const { user, password } = credentialsOf(call);
  const { host: address, port } = splitAddress(call.getPeer());
  const client = { address: plainAddress(address), port: port || 0, encrypted: host.tls !== undefined };
  const principal = await host.authenticate(user, client, passwordProof(password));
  const session = host.open(await host.newSessionId(), principal, { protocol: 'grpc', client, ...hooks });
  // A call is a transaction of its own unless it begins one, whatever the global value.
  if (!session.settings.values.autocommit) session.settings = session.settings.with({ autocommit: 1 });
  call.once('cancelled', () => session.close());
  if (call.cancelled) session.close();
  try {
    return await body(session);
  } finally {
    session.close();
  }
}

/** Returns a promise if the caller is behind. One that stays behind for `net_write_timeout` loses its session. */
export function send<T>(
  stream: Writable & { write(message: T): boolean },
  message: T,
  session: Session,
): void | Promise<void> {
  const gone = (): SqlError => new SqlError(ER.INTERRUPTED, 'The caller went away, or stopped reading');
  if (!stream.writable) throw gone();
  if (stream.write(message)) return;
  return new Promise((resolve, reject) => {
    const settle = (): void => {
      timer.cancel();
      stream.off('drain', settle).off('close', settle).off('error', settle);
      if (stream.writable && !stream.writableNeedDrain) resolve();
      else reject(gone());
    };
    const timeoutMs = session.settings.values.net_write_timeout * 1000;
    const timer = session.host.runtime.clock.after(timeoutMs, () => session.kill(gone()));
    stream.on('drain', settle).on('close', settle).on('error', settle);
  });
}
