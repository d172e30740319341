import { Socket, type SocketConstructorOpts } from 'node:net';
import { copyBytes } from '../../base/bytes';

const scratch = Buffer.allocUnsafeSlow(64 * 1024);

/**
 * The same connection, read into one shared buffer. Node otherwise allocates for every read, which is a tenth of a
 * point query's cost, and offers `onread` only to sockets that a program makes itself. `accepted` must be paused.
 */
export function withDirectReads(accepted: Socket): Socket {
  const holder = accepted as { _handle?: object | null };
  const handle = holder._handle;
  if (!handle) return accepted.resume();
  holder._handle = null;
  accepted.destroy();
  const callback = (length: number): boolean => {
    const chunk = Buffer.allocUnsafe(length);
    copyBytes(scratch, 0, length, chunk, 0);
    socket.emit('data', chunk);
    return true;
  };
  const socket = new Socket({ handle, onread: { buffer: scratch, callback } } as SocketConstructorOpts);
  return socket;
}
