import { writeSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { copyBytes } from '../../base/bytes';

interface HandleHolder {
  _handle?: { readonly fd?: number } | null;
}

const scratch = Buffer.allocUnsafeSlow(64 * 1024);

/**
 * The same connection, read into one shared buffer. Node otherwise allocates for every read, which is a tenth of a
 * point query's cost, and offers `onread` only to sockets that a program makes itself. `accepted` must be paused.
 */
export function withDirectReads(accepted: Socket): Socket {
  const holder = accepted as HandleHolder;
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

/**
 * Hands bytes to the kernel without Node's streams, and returns how many it took. The rest must go to `socket.write`,
 * which waits for room and reports errors. Takes none while that has any left, or for TLS.
 */
export function writeDirectly(socket: Socket, bytes: Buffer, start: number, length: number): number {
  const fd = (socket as HandleHolder)._handle?.fd ?? -1;
  if (fd < 0 || 'encrypted' in socket || !socket.writable || socket.writableLength > 0) return 0;
  try {
    return writeSync(fd, bytes, start, length);
  } catch {
    return 0;
  }
}
