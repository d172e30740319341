import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { splitAddress } from '../../lib/runtime/node/sockets';
import { Capability, Command, Marker } from '../../services/proxy/mysql/wire/constants';

const BASIC = Capability.PROTOCOL_41 | Capability.SECURE_CONNECTION | Capability.CONNECT_WITH_DB;

export function uint(value: number, bytes: number): Buffer {
  const buffer = Buffer.alloc(bytes);
  buffer.writeUIntLE(value, 0, bytes);
  return buffer;
}

export const join = (...parts: (Uint8Array | string)[]): Buffer =>
  Buffer.concat(parts.map((part) => Buffer.from(part)));
export const packet = (payload: Buffer, sequence = 0): Buffer =>
  join(uint(payload.length, 3), uint(sequence, 1), payload);

/** With no password. */
export const loginPayload = (database: string, capabilities = 0, user = 'root'): Buffer =>
  join(uint(BASIC | capabilities, 4), uint(0, 4), uint(45, 1), Buffer.alloc(23), `${user}\0\0${database}\0`);

/** The error number of a reply, or 0. */
export const errorIn = (reply: Buffer | undefined): number => (reply?.[0] === Marker.ERROR ? reply.readUInt16LE(1) : 0);

/** A MySQL client that hides nothing, for what drivers do not show or will not send. */
export class RawClient {
  private input = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer, undefined>;

  private constructor(readonly socket: Socket) {
    this.chunks = socket.on('error', () => undefined)[Symbol.asyncIterator]();
  }

  /** The greeting has not been read. */
  static async connect(address: string): Promise<RawClient> {
    const socket = connect({ ...splitAddress(address), noDelay: true });
    await once(socket, 'connect');
    return new RawClient(socket);
  }

  static async logIn(address: string, database: string, capabilities?: number, user?: string): Promise<RawClient> {
    const client = await RawClient.connect(address);
    await client.read();
    client.socket.write(packet(loginPayload(database, capabilities, user), 1));
    const refusal = errorIn(await client.read());
    if (refusal !== 0) throw new Error(`the login failed with ${refusal}`);
    return client;
  }

  send(command: number, ...fields: (Uint8Array | string)[]): void {
    this.socket.write(packet(join(uint(command, 1), ...fields)));
  }

  /** The first packet of the reply. */
  ask(command: number, ...fields: (Uint8Array | string)[]): Promise<Buffer | undefined> {
    this.send(command, ...fields);
    return this.read();
  }

  /** The status flags after a statement that has no result, and affects few rows. */
  async statusAfter(sql: string): Promise<number | undefined> {
    const reply = await this.ask(Command.QUERY, sql);
    return reply?.[0] === Marker.OK ? reply.readUInt16LE(3) : undefined;
  }

  /** Undefined once the server has closed the connection. */
  async read(): Promise<Buffer | undefined> {
    while (this.input.length < 4 || this.input.length < 4 + this.input.readUIntLE(0, 3)) {
      const { value } = await this.chunks.next().catch(() => ({ value: undefined }));
      if (!value) return undefined;
      this.input = Buffer.concat([this.input, value]);
    }
    const payload = this.input.subarray(4, 4 + this.input.readUIntLE(0, 3));
    this.input = this.input.subarray(4 + payload.length);
    return payload;
  }

  /** Up to and with the next EOF or error, or all that comes before the connection closes. */
  async readToEnd(): Promise<Buffer[]> {
    const payloads: Buffer[] = [];
    for (let next = await this.read(); next; next = await this.read()) {
      payloads.push(next);
      if (next[0] === Marker.ERROR || (next[0] === Marker.EOF && next.length < 9)) break;
    }
    return payloads;
  }

  close(): void {
    this.socket.destroy();
  }
}
