import type { Socket } from 'node:net';
import { TLSSocket, type SecureContext } from 'node:tls';
import { ER, errorKind, SqlError } from '../../../../lib/base/sql-error';
import type { Clock } from '../../../../lib/runtime/clock';
import { writeDirectly } from '../../../../lib/runtime/node/direct-io';
import { PacketFramer } from './packet-framer';
import { PacketWriter } from './packet-writer';

export const PACKETS_OUT_OF_ORDER = errorKind(1156, '08S01');

/** A client that sends this far ahead of its replies is made to wait. */
const READ_AHEAD_BYTES = 64 * 1024;
const LINGER_MS = 1000;
const MAX_LOGIN_PACKET_BYTES = 64 * 1024;

/** Packets over one socket, with backpressure both ways. */
export class Channel {
  readonly writer = new PacketWriter();
  closed = false;
  /** When the present wait began. */
  waitingSinceMs = 0;
  /** What the channel is waiting for the client to do. */
  awaiting: 'input' | 'drain' | undefined;
  private readonly framer = new PacketFramer(MAX_LOGIN_PACKET_BYTES);
  private wake: (() => void) | undefined;
  private paused = false;

  constructor(
    private socket: Socket,
    private readonly clock: Clock,
    private readonly onClose: () => void,
  ) {
    this.listen();
  }

  get tls(): TLSSocket | undefined {
    return this.socket instanceof TLSSocket ? this.socket : undefined;
  }

  get isBackedUp(): boolean {
    return this.socket.writableNeedDrain;
  }

  set maxPayloadBytes(bytes: number) {
    this.framer.maxPayloadBytes = bytes;
  }

  /**
   * The next payload if it has arrived whole. It must carry `sequence`, and the reply follows on from it. Throws 1153
   * for one that is too large, after which the next can be read, and 1156 for bytes that are not packets.
   */
  poll(sequence: number): Buffer | undefined {
    const frame = this.framer.next(sequence);
    if (!frame) return undefined;
    this.writer.sequence = (frame.sequence + 1) & 0xff;
    if (frame.kind === 'payload') return frame.payload;
    if (frame.kind === 'out-of-order') throw new SqlError(PACKETS_OUT_OF_ORDER, 'Got packets out of order');
    const limit = this.framer.maxPayloadBytes;
    throw new SqlError(ER.PACKET_TOO_LARGE, `Got a packet bigger than 'max_allowed_packet' bytes (${limit})`);
  }

  /** Resolves when there is more to `poll`, or the channel has closed. */
  input(): Promise<void> {
    if (this.paused) this.socket.resume();
    this.paused = false;
    return this.waitFor('input');
  }

  /** The client's answer to what has been written. */
  async exchange(): Promise<Buffer> {
    this.flush();
    const { sequence } = this.writer;
    while (!this.closed) {
      const payload = this.poll(sequence);
      if (payload) return payload;
      await this.input();
    }
    throw new SqlError(ER.BAD_HANDSHAKE, 'The client went away during the handshake');
  }

  flush(): void {
    if (this.writer.pendingBytes === 0 || (!this.closed && this.writer.lend(this.writeDirectly))) return;
    const packets = this.writer.take();
    if (!this.closed) this.socket.write(packets);
  }

  /** Resolves when the client has taken what was written, or the channel has closed. */
  drained(): Promise<void> {
    return this.waitFor('drain');
  }

  /** Whatever arrived after the request for TLS belongs to TLS, so no plain text can pass for encrypted text. */
  startTls(secureContext: SecureContext): void {
    const plain = this.socket.off('data', this.received).pause();
    plain.unshift(this.framer.takeUnread());
    this.socket = new TLSSocket(plain, { isServer: true, secureContext });
    this.paused = false;
    this.listen();
  }

  /** Gives the client a moment to take what has been written. */
  close(): void {
    if (this.closed) return;
    this.flush();
    this.closed = true;
    this.linger();
    this.resolve();
    this.onClose();
  }

  /** Closing with input unread would reset the connection, and the client would lose the last reply. */
  private linger(): void {
    const { socket } = this;
    socket.off('data', this.received).resume().end().unref();
    const timer = this.clock.after(LINGER_MS, () => socket.destroy());
    if (socket.destroyed) timer.cancel();
    else socket.once('close', () => timer.cancel());
  }

  private listen(): void {
    const close = (): void => this.close();
    this.socket.on('data', this.received).on('end', close).on('close', close).on('error', close);
    this.socket.on('drain', () => {
      if (this.awaiting === 'drain') this.resolve();
    });
  }

  private readonly writeDirectly = (bytes: Buffer, start: number, length: number): number =>
    writeDirectly(this.socket, bytes, start, length);

  private readonly received = (chunk: Buffer): void => {
    this.framer.push(chunk);
    if (this.awaiting === 'input') return this.clock.soon(this.takeInput);
    if (this.framer.unreadBytes < READ_AHEAD_BYTES) return;
    this.paused = true;
    this.socket.pause();
  };

  /** Once all sockets are read. Statements that go through each step together find its code in the processor's cache. */
  private readonly takeInput = (): void => {
    if (this.awaiting === 'input') this.resolve();
  };

  private waitFor(what: 'input' | 'drain'): Promise<void> {
    if (this.closed) return Promise.resolve();
    this.awaiting = what;
    this.waitingSinceMs = this.clock.monotonicMs();
    return new Promise((resolve) => (this.wake = resolve));
  }

  private resolve(): void {
    const { wake } = this;
    this.awaiting = this.wake = undefined;
    wake?.();
  }
}
