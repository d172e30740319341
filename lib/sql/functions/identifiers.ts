import { isIPv6 } from 'node:net';
import { BIGINT_UNSIGNED, BOOLEAN, varbinary } from '../types';
import {
  bytesToHex,
  bytesToInteger,
  hexToBytes,
  integerToBytes,
  quoteBytes,
  type ByteString,
  type EvaluationContext,
} from '../values';
import { wrongValue } from './codecs';
import { newText, nullable, optional, scalar, TOTAL, type Library, type SqlFunction } from './definition';
import { BYTES, COUNT } from './parameters';

/** From 1582-10-15 to 1970, in units of 100 ns. */
const UUID_EPOCH = 122_192_928_000_000_000n;
const UUID = /^(?:[\da-f]{32}|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\{[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\})$/i;
const MAPPED_IPV4 = '\0'.repeat(10) + '\xff\xff';

const dashed = (hex: string): string => hex.toLowerCase().replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

/** Version 1. The clock sequence and the node are random, and tell the values of one statement apart. */
function newUuid({ nowUs, random }: EvaluationContext): string {
  const time = (BigInt(nowUs) * 10n + UUID_EPOCH).toString(16).padStart(15, '0');
  const word = (set = 0, kept = 0xffff): string =>
    ((Math.floor(random() * 0x10000) & kept) | set).toString(16).padStart(4, '0');
  return dashed(
    `${time.slice(7)}${time.slice(3, 7)}1${time.slice(0, 3)}${word(0x8000, 0x3fff)}${word(0x100)}${word()}${word()}`,
  );
}

/** Wrong input is an error even in a query. */
const badUuid = (context: EvaluationContext, text: string, name: string): null =>
  wrongValue({ ...context, strict: true }, 'string', quoteBytes(text), name);

function ipv4Bytes(text: string): ByteString | undefined {
  const parts = /^\d{1,3}(\.\d{1,3}){3}$/.test(text) ? text.split('.').map(Number) : undefined;
  return parts?.every((part) => part < 256) ? String.fromCharCode(...parts) : undefined;
}

const ipv4Text = (bytes: ByteString): string => Array.from(bytes, (byte) => byte.charCodeAt(0)).join('.');

function ipv6Bytes(text: string): ByteString | undefined {
  if (text.length > 45 || !isIPv6(text) || text.includes('%')) return undefined;
  const bytesOf = (groups: string): ByteString =>
    groups
      .split(':')
      .map((group) => ipv4Bytes(group) ?? (group && hexToBytes(group.padStart(4, '0'))))
      .join('');
  const [head = '', tail = ''] = text.split('::').map(bytesOf);
  return head + tail.padStart(16 - head.length, '\0');
}

function ipv6Text(bytes: ByteString): string {
  if (bytes.startsWith(MAPPED_IPV4)) return `::ffff:${ipv4Text(bytes.slice(12))}`;
  if (/^\0{12}(?!\0\0)/.test(bytes)) return `::${ipv4Text(bytes.slice(12))}`;
  const text = (bytesToHex(bytes).match(/.{4}/g) ?? []).map((group) => parseInt(group, 16).toString(16)).join(':');
  const [longest] = [...text.matchAll(/\b0(?::0)*\b/g)].sort((a, b) => b[0].length - a[0].length);
  if (!longest) return text;
  return `${text.slice(0, Math.max(longest.index - 1, 0))}::${text.slice(longest.index + longest[0].length + 1)}`;
}

/** Also takes the short forms: 127.1 is 127.0.0.1. */
function inetNumber(text: string): number | undefined {
  const parts = text.split('.', 5);
  const filled = [...parts.slice(0, -1), '0', '0', '0'].slice(0, Math.max(3, parts.length - 1));
  const bytes = ipv4Bytes([...filled, parts.at(-1)].join('.'));
  return bytes === undefined ? undefined : Number(bytesToInteger(bytes));
}

const addressTest = (holds: (bytes: ByteString) => boolean): SqlFunction =>
  scalar([nullable(BYTES)], BOOLEAN, ([bytes]) => Number(bytes !== null && holds(bytes)), { isNull: 'never' });

export const IDENTIFIERS: Library = {
  uuid: scalar([], newText(36), (_, context) => newUuid(context), { changes: 'per-call', isNull: 'never' }),
  is_uuid: scalar([BYTES], BOOLEAN, ([text]) => Number(UUID.test(text)), TOTAL),
  uuid_to_bin: scalar(
    [BYTES, optional(COUNT)],
    varbinary(16),
    ([text, swap], context) => {
      if (!UUID.test(text)) return badUuid(context, text, 'uuid_to_bin');
      const hex = text.replace(/[-{}]/g, '');
      return hexToBytes(swap ? hex.replace(/^(.{8})(.{4})(.{4})/, '$3$2$1') : hex);
    },
    TOTAL,
  ),
  bin_to_uuid: scalar(
    [BYTES, optional(COUNT)],
    newText(36),
    ([bytes, swap], context) => {
      if (bytes.length !== 16) return badUuid(context, bytes, 'bin_to_uuid');
      return dashed(swap ? bytesToHex(bytes).replace(/^(.{4})(.{4})(.{8})/, '$3$2$1') : bytesToHex(bytes));
    },
    TOTAL,
  ),
  inet_aton: scalar(
    [BYTES],
    BIGINT_UNSIGNED,
    ([text], context) => inetNumber(text) ?? wrongValue(context, 'string', text, 'inet_aton'),
  ),
  inet_ntoa: scalar([COUNT], newText(15), ([number]) =>
    number >= 0 && number < 2 ** 32 ? ipv4Text(integerToBytes(number, 4)) : null,
  ),
  inet6_aton: scalar(
    [BYTES],
    varbinary(16),
    ([text], context) => ipv4Bytes(text) ?? ipv6Bytes(text) ?? wrongValue(context, 'string', text, 'inet6_aton'),
  ),
  inet6_ntoa: scalar([BYTES], newText(45), ([bytes]) =>
    bytes.length === 4 ? ipv4Text(bytes) : bytes.length === 16 ? ipv6Text(bytes) : null,
  ),
  is_ipv4: addressTest((text) => ipv4Bytes(text) !== undefined),
  is_ipv6: addressTest((text) => ipv6Bytes(text) !== undefined),
  is_ipv4_mapped: addressTest((bytes) => bytes.length === 16 && bytes.startsWith(MAPPED_IPV4)),
};
