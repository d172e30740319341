import { constants, generateKeyPair, privateDecrypt, randomBytes, type KeyObject } from 'node:crypto';
import type { SecureContext } from 'node:tls';
import { promisify } from 'node:util';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { collationNamed, COLLATIONS, DEFAULT_COLLATION } from '../../../lib/sql/types';
import type { Proof } from '../access/authenticator';
import { matchesPassword, matchesScramble, NATIVE, xor, type Verifier } from '../access/passwords';
import { SERVER_VERSION } from '../session/variables/readings';
import { decodeText } from './client-text';
import type { Channel } from './wire/channel';
import { Capability, Marker, Status } from './wire/constants';
import { PayloadReader } from './wire/payload-reader';

const PROTOCOL_VERSION = 10;
const NONCE_BYTES = 20;
const RSA_KEY_BITS = 2048;
const TLS_REQUEST_BYTES = 32;
const Sha2 = { PUBLIC_KEY_REQUEST: 2, FAST_AUTH_DONE: 3, FULL_AUTH_NEEDED: 4 } as const;
const EVERY_CAPABILITY = Object.values(Capability).reduce<number>((all, bit) => all | bit, 0);

/** What a client says of itself, in the handshake or in COM_CHANGE_USER. */
export interface LoginRequest {
  readonly user: string;
  readonly database: string | undefined;
  /** Undefined for one that Tidemark does not have. */
  readonly collation: string | undefined;
  readonly plugin: string;
  readonly answer: Buffer;
}

/** The key with which a client that has no TLS sends a caching_sha2_password. Made when first needed. */
let rsaKeys: Promise<{ publicKey: KeyObject; privateKey: KeyObject }> | undefined;

/** The exchanges by which one connection logs in, at first and again later. */
export class LoginExchange {
  /** Those that both sides have. */
  capabilities = 0;
  /** Printable, since some clients treat it as a C string. */
  private readonly nonce = Buffer.from(randomBytes(NONCE_BYTES).map((byte) => 33 + (byte % 94)));

  constructor(
    private readonly channel: Channel,
    private readonly overLoopback: boolean,
  ) {}

  async handshake(sessionId: number, tls: SecureContext | undefined): Promise<LoginRequest> {
    const offered = tls ? EVERY_CAPABILITY : EVERY_CAPABILITY & ~Capability.SSL;
    this.greet(sessionId, offered);
    let payload = await this.channel.exchange();
    if (payload.length === TLS_REQUEST_BYTES && payload.readUInt32LE(0) & Capability.SSL) {
      if (!tls) throw new SqlError(ER.BAD_HANDSHAKE, 'This proxy has no TLS certificate');
      this.channel.startTls(tls);
      payload = await this.channel.exchange();
    }

    const reader = new PayloadReader(payload);
    this.capabilities = reader.uint32() & offered;
    if (!this.has(Capability.PROTOCOL_41)) {
      throw new SqlError(ER.BAD_HANDSHAKE, 'Bad handshake: the client must speak protocol 4.1');
    }
    reader.skip(4);
    const collationId = reader.uint8();
    reader.skip(23);
    const user = reader.nullTerminated();
    const answer = this.has(Capability.PLUGIN_AUTH_LENENC_DATA)
      ? reader.lengthEncodedBytes()
      : reader.bytes(reader.uint8());
    const database = this.has(Capability.CONNECT_WITH_DB) ? reader.nullTerminated() : undefined;
    return this.request(user, answer, database, collationId, reader);
  }

  readChangeUser(reader: PayloadReader): LoginRequest {
    const user = reader.nullTerminated();
    const answer = reader.bytes(reader.uint8());
    const database = reader.nullTerminated();
    return this.request(user, answer, database, reader.remaining > 0 ? reader.uint16() : 0, reader);
  }

  has(capability: number): boolean {
    return (this.capabilities & capability) !== 0;
  }

  proof({ plugin, answer: first }: LoginRequest): Proof {
    return async (verifier) => {
      if (verifier.hash === '' && first.length === 0) return { matches: true, gavePassword: false };
      const answer = plugin === verifier.plugin ? first : await this.switchTo(verifier);
      const gavePassword = answer.some((byte) => byte !== 0);
      if (!gavePassword || verifier.hash === '')
        return { matches: !gavePassword && verifier.hash === '', gavePassword };
      return { matches: await this.check(verifier, answer), gavePassword };
    };
  }

  private greet(sessionId: number, capabilities: number): void {
    const { writer } = this.channel;
    writer.begin().uint8(PROTOCOL_VERSION).byteString(SERVER_VERSION).uint8(0).uint32(sessionId);
    writer.bytes(this.nonce.subarray(0, 8)).uint8(0).uint16(capabilities);
    writer.uint8(collationNamed(DEFAULT_COLLATION).id).uint16(Status.AUTOCOMMIT);
    writer.uint16(capabilities >> 16).uint8(NONCE_BYTES + 1);
    writer.zeros(10).bytes(this.nonce.subarray(8)).uint8(0).byteString(NATIVE).uint8(0).end();
  }

  private request(
    user: Buffer,
    answer: Buffer,
    database: Buffer | undefined,
    collationId: number,
    rest: PayloadReader,
  ): LoginRequest {
    const collation = COLLATIONS.find(({ id }) => id === collationId);
    const charset = collation?.charset ?? 'utf8mb4';
    return {
      user: decodeText(user, charset),
      database: database?.length ? decodeText(database, charset) : undefined,
      collation: collation?.name,
      plugin: (this.has(Capability.PLUGIN_AUTH) && rest.nullTerminated().toString('latin1')) || NATIVE,
      answer,
    };
  }

  private switchTo({ plugin }: Verifier): Promise<Buffer> {
    this.channel.writer.begin().uint8(Marker.AUTH_SWITCH).byteString(plugin).uint8(0).bytes(this.nonce).uint8(0).end();
    return this.channel.exchange();
  }

  private async check(verifier: Verifier, answer: Buffer): Promise<boolean> {
    const matches = matchesScramble(verifier, this.nonce, answer);
    if (verifier.plugin === NATIVE) return matches;
    const step = matches ? Sha2.FAST_AUTH_DONE : Sha2.FULL_AUTH_NEEDED;
    this.channel.writer.begin().uint8(Marker.MORE_AUTH_DATA).uint8(step).end();
    if (matches) return true;
    const terminated = await this.receivePassword();
    return terminated !== undefined && matchesPassword(verifier, terminated.subarray(0, -1));
  }

  /** Undefined if it cannot be decrypted. */
  private async receivePassword(): Promise<Buffer | undefined> {
    let sent = await this.channel.exchange();
    const asksForKey = sent.length === 1 && sent[0] === Sha2.PUBLIC_KEY_REQUEST;
    // MariaDB's client counts loopback as secure, and sends the password there as it would over TLS.
    const isPlain = this.channel.tls || (this.overLoopback && sent.length !== RSA_KEY_BITS / 8);
    if (isPlain && !asksForKey) return sent;
    const { publicKey, privateKey } = await (rsaKeys ??= promisify(generateKeyPair)('rsa', {
      modulusLength: RSA_KEY_BITS,
    }));
    if (asksForKey) {
      const pem = publicKey.export({ type: 'spki', format: 'pem' }).toString();
      this.channel.writer.begin().uint8(Marker.MORE_AUTH_DATA).byteString(pem).end();
      sent = await this.channel.exchange();
    }
    try {
      return xor(privateDecrypt({ key: privateKey, padding: constants.RSA_PKCS1_OAEP_PADDING }, sent), this.nonce);
    } catch {
      return undefined;
    }
  }
}
