import { errorKind } from '../../base/sql-error';
import { keyToBytes } from '../../base/key';
import { convertTo } from '../expression/coerce';
import type { Expr } from '../expression/expr';
import { constant } from '../expression/leaves';
import { byteLengthOf } from '../expression/collations';
import { BIGINT, isNumber, LOB_BYTES, varbinary } from '../types';
import {
  bytesToHex,
  complain,
  excerpt,
  hexToBytes,
  MAX_SIGNED,
  MAX_UNSIGNED,
  mayBuild,
  MIN_SIGNED,
  clamp,
  type EvaluationContext,
  type Integer,
} from '../values';
import { bitsOf } from './arithmetic';
import {
  counted,
  newText,
  nullable,
  repeated,
  rewrite,
  scalar,
  type Binding,
  type Library,
  type Parameter,
  type Returns,
} from './definition';
import { BYTES, COUNT, INTEGER, plain, TEXT } from './parameters';

const WRONG_VALUE_FOR_TYPE = errorKind(1411);

export function wrongValue(context: EvaluationContext, what: string, text: string, name: string): null {
  complain(context, WRONG_VALUE_FOR_TYPE, `Incorrect ${what} value: '${excerpt(text)}' for function ${name}`);
  return null;
}

const inputBytes = ({ args }: Binding): number => byteLengthOf(counted(args)[0].type);
const doubledText: Returns = (binding) => newText(2 * inputBytes(binding) + 16)(binding);
export const newBytes: Returns = (binding) =>
  inputBytes(binding) > LOB_BYTES.plain
    ? { kind: 'binary', form: 'blob', length: LOB_BYTES.long }
    : varbinary(inputBytes(binding) + 16);

/** A negative base means a signed number. */
function convertBase(text: string, from: number, to: number): string | null {
  const [fromBase, toBase] = [Math.abs(from), Math.abs(to)];
  if (text === '' || Math.min(fromBase, toBase) < 2 || Math.max(fromBase, toBase) > 36) return null;
  const [, sign, digits = ''] = /^\s*([+-]?)0*(\w{0,65})/.exec(text) ?? [];
  let size = 0n;
  for (const digit of digits) {
    const value = parseInt(digit, fromBase);
    if (Number.isNaN(value)) break;
    size = size * BigInt(fromBase) + BigInt(value);
  }
  const value = sign === '-' ? -size : size;
  const bits = from < 0 ? clamp(value, MIN_SIGNED, MAX_SIGNED) : size > MAX_UNSIGNED ? MAX_UNSIGNED : value;
  return (to < 0 ? BigInt.asIntN(64, bits) : BigInt.asUintN(64, bits)).toString(toBase).toUpperCase();
}

/** A bit value and a literal such as 0x41 count as their numbers. */
const DIGITS: Parameter<string> = plain((arg, binding) => {
  const isBits = arg.type.kind === 'bit' || (arg.type.kind === 'binary' && arg.type.numeric);
  return TEXT.convert(isBits ? convertTo(arg, BIGINT) : arg, binding);
});

const CONV = scalar([DIGITS, COUNT, COUNT], newText(65), (args) => convertBase(...args));

const inBase = (base: number) =>
  rewrite(1, 1, ([number], invocation): Expr =>
    CONV.bind({ ...invocation, name: 'conv', args: [number, constant(10, BIGINT), constant(base, BIGINT)] }),
  );

const NUMBER_OR_BYTES = plain<Integer | string>((arg, binding) =>
  (isNumber(arg.type) ? INTEGER : BYTES).convert(arg, binding),
);

function fromBase64(text: string): string | null {
  const compact = text.replace(/[ \t-\r]/g, '');
  const wellFormed = compact.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(compact);
  return wellFormed ? Buffer.from(compact, 'base64').toString('latin1') : null;
}

export const CODECS: Library = {
  conv: CONV,
  bin: inBase(2),
  oct: inBase(8),
  hex: scalar([NUMBER_OR_BYTES], doubledText, ([value], context) => {
    if (typeof value !== 'string') return bitsOf(value).toString(16).toUpperCase();
    return mayBuild(2 * value.length, 'hex', context) ? bytesToHex(value) : null;
  }),
  unhex: scalar([BYTES], newBytes, ([hex], context) =>
    /[^\da-f]/i.test(hex) ? wrongValue(context, 'string', hex, 'unhex') : hexToBytes(hex),
  ),
  to_base64: scalar([BYTES], doubledText, ([bytes], context) =>
    mayBuild((4 * bytes.length) / 3, 'to_base64', context)
      ? keyToBytes(bytes)
          .toString('base64')
          .replace(/.{76}(?=.)/g, '$&\n')
      : null,
  ),
  from_base64: scalar([BYTES], newBytes, ([text]) => fromBase64(text)),
  char: scalar(
    [nullable(INTEGER), ...repeated(nullable(INTEGER))],
    ({ args }) => varbinary(4 * args.length),
    (codes) =>
      codes.map((code) => (code === null ? '' : hexToBytes(BigInt.asUintN(32, BigInt(code)).toString(16)))).join(''),
    { isNull: 'never' },
  ),
};
