import { createHash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { errorKind, notSupported, SqlError } from '../../../lib/base/sql-error';
import type { Credentials } from '../sql/syntax/ast';

export const NATIVE = 'mysql_native_password';
const CACHING_SHA2 = 'caching_sha2_password';
export type Plugin = typeof NATIVE | typeof CACHING_SHA2;

/** What is stored of a password, in hexadecimal. The hash of an empty password is empty. */
export type Verifier =
  | { readonly plugin: typeof NATIVE; readonly hash: string }
  | { readonly plugin: typeof CACHING_SHA2; readonly hash: string; readonly salt: string };

const PASSWORD_FORMAT = errorKind(1827);
const SCRYPT_BYTES = 32;

const digest = (algorithm: 'sha1' | 'sha256', ...parts: Buffer[]): Buffer =>
  createHash(algorithm).update(Buffer.concat(parts)).digest();
const twice = (algorithm: 'sha1' | 'sha256', password: Buffer): Buffer =>
  digest(algorithm, digest(algorithm, password));
const same = (a: Buffer, b: Buffer): boolean => a.length === b.length && timingSafeEqual(a, b);

/** The mask is repeated as needed. */
export const xor = (bytes: Buffer, mask: Buffer): Buffer =>
  Buffer.from(bytes.map((byte, index) => byte ^ mask.readUInt8(index % mask.length)));

function stretch(password: Buffer, salt: string): Promise<Buffer> {
  return new Promise((resolve, reject) =>
    scrypt(password, salt, SCRYPT_BYTES, (error, key) => (error ? reject(error) : resolve(key))),
  );
}

export function nativeVerifier(password: string): Verifier {
  return { plugin: NATIVE, hash: password === '' ? '' : twice('sha1', Buffer.from(password)).toString('hex') };
}

/** `usual` is the plugin for credentials that name none. */
export async function verifierFor(credentials: Credentials, usual: Plugin = NATIVE): Promise<Verifier> {
  const { hash, password = '', plugin = hash === undefined ? usual : NATIVE } = credentials;
  if (plugin !== NATIVE && plugin !== CACHING_SHA2) {
    throw notSupported(`the authentication plugin ${plugin}; use ${NATIVE} or ${CACHING_SHA2}`);
  }
  if (hash !== undefined) {
    if (plugin === NATIVE && /^\*[\dA-F]{40}$/i.test(hash)) return { plugin, hash: hash.slice(1).toLowerCase() };
    throw new SqlError(PASSWORD_FORMAT, `A password hash must be one of ${NATIVE}: * and 40 hexadecimal digits`);
  }
  if (plugin === NATIVE) return nativeVerifier(password);
  const salt = randomBytes(16).toString('hex');
  return { plugin, salt, hash: password === '' ? '' : (await stretch(Buffer.from(password), salt)).toString('hex') };
}

/** The cache of caching_sha2_password: a fast hash of each password that this process has seen proven. */
const proven = new WeakMap<Verifier, Buffer>();

export async function matchesPassword(verifier: Verifier, password: Buffer): Promise<boolean> {
  if (verifier.hash === '' || password.length === 0) return verifier.hash === '' && password.length === 0;
  const stored = Buffer.from(verifier.hash, 'hex');
  if (verifier.plugin === NATIVE) return same(twice('sha1', password), stored);
  const fast = twice('sha256', password);
  const known = proven.get(verifier);
  if (known && same(known, fast)) return true;
  if (!same(await stretch(password, verifier.salt), stored)) return false;
  proven.set(verifier, fast);
  return true;
}

/** Checks a client's answer to `nonce`. For caching_sha2_password, false may only mean that the cache is cold. */
export function matchesScramble(verifier: Verifier, nonce: Buffer, answer: Buffer): boolean {
  if (verifier.plugin === NATIVE) {
    const stored = Buffer.from(verifier.hash, 'hex');
    return same(digest('sha1', xor(answer, digest('sha1', nonce, stored))), stored);
  }
  const known = proven.get(verifier);
  return known !== undefined && same(digest('sha256', xor(answer, digest('sha256', known, nonce))), known);
}
