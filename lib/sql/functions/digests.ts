import { createCipheriv, createDecipheriv, createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { keyFromBytes, keyToBytes } from '../../base/key';
import { BIGINT_UNSIGNED } from '../types';
import type { ByteString } from '../values';
import { newBytes } from './codecs';
import { newText, scalar, TOTAL, type Library } from './definition';
import { BYTES, COUNT } from './parameters';

const SHA2_BITS = [224, 256, 384, 512];
const AES_KEY_BYTES = 16;

const digest = (algorithm: string, bytes: ByteString): string =>
  createHash(algorithm).update(bytes, 'latin1').digest('hex');

/** MySQL's default `block_encryption_mode`, with its way of folding any key into 16 bytes. */
function aes(
  create: typeof createCipheriv | typeof createDecipheriv,
  input: ByteString,
  secret: ByteString,
): ByteString {
  const key = Buffer.alloc(AES_KEY_BYTES);
  keyToBytes(secret).forEach((byte, at) =>
    key.writeUInt8(key.readUInt8(at % AES_KEY_BYTES) ^ byte, at % AES_KEY_BYTES),
  );
  const cipher = create('aes-128-ecb', key, null);
  return keyFromBytes(Buffer.concat([cipher.update(keyToBytes(input)), cipher.final()]));
}

function decrypt(input: ByteString, secret: ByteString): ByteString | null {
  try {
    return aes(createDecipheriv, input, secret);
  } catch {
    // The padding is wrong: another key made this, or nothing did.
    return null;
  }
}

export const DIGESTS: Library = {
  md5: scalar([BYTES], newText(32), ([bytes]) => digest('md5', bytes), TOTAL),
  'sha sha1': scalar([BYTES], newText(40), ([bytes]) => digest('sha1', bytes), TOTAL),
  sha2: scalar([BYTES, COUNT], newText(128), ([bytes, bits]) =>
    SHA2_BITS.includes(bits || 256) ? digest(`sha${bits || 256}`, bytes) : null,
  ),
  crc32: scalar([BYTES], BIGINT_UNSIGNED, ([bytes]) => crc32(keyToBytes(bytes)), TOTAL),
  aes_encrypt: scalar([BYTES, BYTES], newBytes, (args) => aes(createCipheriv, ...args), TOTAL),
  aes_decrypt: scalar([BYTES, BYTES], newBytes, (args) => decrypt(...args)),
};
