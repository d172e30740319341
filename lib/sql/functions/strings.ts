import { notSupported } from '../../base/sql-error';
import { derivationOf, type Derivation } from '../expression/collations';
import { BIGINT, charsetOf, displayLength, LOB_BYTES, MAX_DECIMAL_SCALE } from '../types';
import {
  bytesToInteger,
  characterCount,
  clamp,
  Decimal,
  doubleToDecimal,
  lowerCase,
  mayBuild,
  roundHalfEven,
  sliceCharacters,
  textToBytes,
  upperCase,
  type Value,
} from '../values';
import { bitsOf } from './arithmetic';
import {
  counted,
  newText,
  nullable,
  optional,
  repeated,
  sameString,
  scalar,
  TOTAL,
  type Binding,
  type Library,
  type Returns,
  type SqlFunction,
} from './definition';
import { ANY, BYTES, collationOf, COUNT, INTEGER, NUMBER, STRING, TEXT } from './parameters';

const SAME = sameString();
const ANY_LENGTH = sameString(() => LOB_BYTES.medium);
const totalLength = ({ args }: Binding): number => args.reduce((sum, { type }) => sum + displayLength(type), 0);
const present = (parts: readonly (string | null)[]): string[] => parts.filter((part) => part !== null);

function substring(text: string, position: number, count: number): string {
  const start = position < 0 ? characterCount(text) + position : position - 1;
  return start < 0 || count <= 0 ? '' : sliceCharacters(text, start, count);
}

function trimming(sides: { leading?: boolean; trailing?: boolean }): SqlFunction {
  return scalar(
    [STRING, optional(STRING)],
    SAME,
    ([text, unwanted = ' ']) => {
      const { length } = unwanted;
      let [start, end] = [0, text.length];
      if (length === 0) return text;
      while (sides.leading && text.startsWith(unwanted, start)) start += length;
      while (sides.trailing && end - length >= start && text.endsWith(unwanted, end)) end -= length;
      return text.slice(start, end);
    },
    TOTAL,
  );
}

function padding(join: (text: string, fill: string) => string): SqlFunction {
  return scalar([STRING, COUNT, optional(STRING)], ANY_LENGTH, ([text, length, pad = ' '], context, { name }) => {
    if (length < 0 || !mayBuild(length, name, context)) return null;
    const missing = length - characterCount(text);
    if (missing <= 0) return sliceCharacters(text, 0, length);
    return pad === ''
      ? null
      : join(text, sliceCharacters(pad.repeat(Math.ceil(missing / characterCount(pad))), 0, missing));
  });
}

const changingCase = (change: (text: string) => string): SqlFunction =>
  scalar([STRING], SAME, ([text], _, { type }) => (type.kind === 'binary' ? text : change(text)), TOTAL);

const joinedLength = (parts: readonly string[], separator: string): number =>
  parts.reduce((sum, part) => sum + part.length + separator.length, -separator.length);

const describing = (returns: Returns, describe: (derivation: Derivation) => Value): SqlFunction =>
  scalar([nullable(ANY)], returns, (_, __, { args }) => describe(derivationOf(counted(args)[0].type, 'binary')), {
    isNull: 'never',
  });

const QUOTED: Readonly<Record<string, string>> = { '\0': '0', '\x1a': 'Z' };
const SOUNDEX_CODES = '01230120022455012623010202';

function soundex(text: string): string {
  let [result, last] = ['', ''];
  for (const letter of text.replace(/[^a-z\u00c0-\uffff]/gi, '')) {
    const capital = letter < '\x80' ? letter.toUpperCase() : letter;
    const code = SOUNDEX_CODES.charAt(capital.charCodeAt(0) - 0x41) || '0';
    if (result === '') [result, last] = [capital, code];
    else if (code !== '0' && code !== last) [result, last] = [result + code, code];
  }
  return result && result + '0'.repeat(Math.max(0, 4 - characterCount(result)));
}

const FORMAT = scalar(
  [NUMBER, COUNT, optional(TEXT)],
  newText(128),
  ([number, wanted, locale = 'en_US'], _, { args }) => {
    if (locale.toLowerCase() !== 'en_us') throw notSupported('a locale other than en_US in FORMAT');
    const digits = clamp(wanted, 0, MAX_DECIMAL_SCALE);
    const exact = (value: number): Decimal => {
      const scaled = value * 10 ** digits;
      const isDouble = counted(args)[0].type.kind !== 'integer' && Number.isFinite(scaled);
      return doubleToDecimal(isDouble ? roundHalfEven(scaled) / 10 ** digits : value);
    };
    const decimal =
      typeof number === 'number' ? exact(number) : typeof number === 'bigint' ? Decimal.of(number) : number;
    return decimal
      .round(digits)
      .toString()
      .replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
  },
);

export const STRINGS: Library = {
  concat: scalar([STRING, ...repeated(STRING)], sameString(totalLength), (parts, context) =>
    mayBuild(joinedLength(parts, ''), 'concat', context) ? parts.join('') : null,
  ),
  concat_ws: scalar(
    [STRING, nullable(STRING), ...repeated(nullable(STRING))],
    sameString((binding) => totalLength(binding) + binding.args.length * displayLength(counted(binding.args)[0].type)),
    ([separator, ...parts], context) =>
      mayBuild(joinedLength(present(parts), separator), 'concat_ws', context) ? present(parts).join(separator) : null,
  ),
  'length octet_length': scalar([BYTES], BIGINT, ([bytes]) => bytes.length, TOTAL),
  bit_length: scalar([BYTES], BIGINT, ([bytes]) => 8 * bytes.length, TOTAL),
  'char_length character_length': scalar([STRING], BIGINT, ([text]) => characterCount(text), TOTAL),
  'upper ucase': changingCase(upperCase),
  'lower lcase': changingCase(lowerCase),
  'substring substr mid': scalar(
    [STRING, COUNT, optional(COUNT)],
    SAME,
    ([text, position, count = Infinity]) => substring(text, position, count),
    TOTAL,
  ),
  left: scalar([STRING, COUNT], SAME, ([text, count]) => substring(text, 1, count), TOTAL),
  right: scalar(
    [STRING, COUNT],
    SAME,
    ([text, count]) => substring(text, Math.max(1, characterCount(text) - count + 1), count),
    TOTAL,
  ),
  trim: trimming({ leading: true, trailing: true }),
  ltrim: trimming({ leading: true }),
  rtrim: trimming({ trailing: true }),
  lpad: padding((text, fill) => fill + text),
  rpad: padding((text, fill) => text + fill),
  repeat: scalar([STRING, COUNT], ANY_LENGTH, ([text, count], context) => {
    if (count <= 0 || text === '') return '';
    return mayBuild(text.length * count, 'repeat', context) ? text.repeat(count) : null;
  }),
  space: scalar([COUNT], newText(LOB_BYTES.medium), ([count], context) =>
    mayBuild(count, 'space', context) ? ' '.repeat(Math.max(count, 0)) : null,
  ),
  reverse: scalar([STRING], SAME, ([text]) => [...text].reverse().join(''), TOTAL),
  insert: scalar([STRING, COUNT, COUNT, STRING], sameString(totalLength), ([text, position, count, added], context) => {
    if (position < 1 || position > characterCount(text)) return text;
    const parts = [
      sliceCharacters(text, 0, position - 1),
      added,
      count < 0 ? '' : sliceCharacters(text, position - 1 + count),
    ];
    return mayBuild(joinedLength(parts, ''), 'insert', context) ? parts.join('') : null;
  }),
  elt: scalar(
    [COUNT, nullable(STRING), ...repeated(nullable(STRING))],
    SAME,
    ([position, ...choices]) => choices[position - 1] ?? null,
  ),
  make_set: scalar(
    [INTEGER, nullable(STRING), ...repeated(nullable(STRING))],
    ANY_LENGTH,
    ([bits, ...members], context) => {
      const chosen = present(members.filter((_, at) => (bitsOf(bits) >> BigInt(at)) & 1n));
      return mayBuild(joinedLength(chosen, ','), 'make_set', context) ? chosen.join(',') : null;
    },
  ),
  export_set: scalar(
    [INTEGER, STRING, STRING, optional(STRING), optional(COUNT)],
    ANY_LENGTH,
    ([bits, on, off, separator = ',', count = 64], context) => {
      const parts = Array.from({ length: count < 0 || count > 64 ? 64 : count }, (_, at) =>
        (bitsOf(bits) >> BigInt(at)) & 1n ? on : off,
      );
      return mayBuild(joinedLength(parts, separator), 'export_set', context) ? parts.join(separator) : null;
    },
  ),
  ascii: scalar([BYTES], BIGINT, ([bytes]) => bytes.charCodeAt(0) || 0, TOTAL),
  ord: scalar(
    [STRING],
    BIGINT,
    ([text], _, { args }) => {
      const [first, charset] = [sliceCharacters(text, 0, 1), charsetOf(collationOf(args))];
      return bytesToInteger(charset === 'binary' ? first : textToBytes(first, charset));
    },
    TOTAL,
  ),
  quote: scalar(
    [nullable(STRING)],
    sameString(({ shared }) => 2 * shared.length + 4),
    ([text], context) => {
      if (text === null) return 'NULL';
      // eslint-disable-next-line no-control-regex -- NUL and Ctrl-Z are what it escapes
      const escaped = text.replace(/[\\'\0\x1a]/g, (special) => `\\${QUOTED[special] ?? special}`);
      return mayBuild(escaped.length, 'quote', context) ? `'${escaped}'` : null;
    },
  ),
  soundex: scalar([TEXT], newText(LOB_BYTES.tiny), ([text]) => soundex(text), TOTAL),
  format: FORMAT,
  charset: describing(newText(64), ({ collation }) => charsetOf(collation)),
  collation: describing(newText(64), ({ collation }) => collation),
  coercibility: describing(BIGINT, ({ coercibility }) => coercibility),
};
