import { collationNamed, type CollationInfo } from '../types';
import { isAscii, trimTrailingSpaces } from './charset';
import { ACCENT_GROUPS, CASE_PAIRS } from './letters';

type Weights = CollationInfo['weights'];

const SPACE = 0x20;
const CAPITALS = new Map<string, string>();
const SMALL_LETTERS = new Map([['İ', 'i']]);
for (let at = 0; at < CASE_PAIRS.length; at += 2) {
  const [small, capital] = [CASE_PAIRS.charAt(at), CASE_PAIRS.charAt(at + 1)];
  CAPITALS.set(small, capital);
  if (capital.toLowerCase() === small) SMALL_LETTERS.set(capital, small);
}
const PLAIN_LETTERS = new Map(ACCENT_GROUPS.flatMap((group) => [...group].map((letter) => [letter, group.charAt(0)])));

const capitalOf = (letter: string): string =>
  letter < '\x80' ? letter.toUpperCase() : (CAPITALS.get(letter) ?? letter);
const smallOf = (letter: string): string =>
  letter < '\x80' ? letter.toLowerCase() : (SMALL_LETTERS.get(letter) ?? letter);

/** One character for one, as MySQL does it: ß stays ß. */
export const upperCase = (text: string): string =>
  isAscii(text) ? text.toUpperCase() : text.replace(/./gs, capitalOf);
export const lowerCase = (text: string): string => (isAscii(text) ? text.toLowerCase() : text.replace(/./gs, smallOf));

const EXCEPTIONS: Partial<Record<Weights, Readonly<Record<string, string>>>> = {
  general: { ß: 'S' },
  unicode: { ß: 'SS', Æ: 'AE', Œ: 'OE', Ĳ: 'IJ', Ø: 'O', Ł: 'L', Đ: 'D', Ð: 'D', Ħ: 'H' },
  swedish: { Å: '[', Ä: '\\', Æ: '\\', Ö: ']', Ü: 'Y', Ð: 'D' },
};

/** Printable ASCII in the order of the Unicode Collation Algorithm. */
const UNICODE_ORDER = '_-,;:!?.\'"()[]{}@*/\\&#%`^+<=>|~$0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ';

/** What one UTF-16 unit sorts as. Surrogates move to the top, so that the order of units is that of code points. */
function weighUnit(unit: string, weights: Weights): string {
  const code = unit.charCodeAt(0);
  if (code >= 0xd800 && code < 0xe000) {
    if (weights !== 'general') return String.fromCharCode(code + 0x2000);
    return code < 0xdc00 ? weighUnit('\ufffd', weights) : '';
  }
  const capital = weights === 'exact' ? unit : capitalOf(unit);
  if (code >= 0xe000) return String.fromCharCode(capital.charCodeAt(0) - 0x800);
  if (weights === 'exact' || weights === 'accented') return capital;
  const plain = PLAIN_LETTERS.get(capital) ?? capital;
  const weight = EXCEPTIONS[weights]?.[capital] ?? EXCEPTIONS[weights]?.[plain] ?? plain;
  if (weights !== 'unicode') return weight;
  const isCombiningMark = code >= 0x300 && code < 0x363;
  if (isCombiningMark) return '';
  return weight.replace(/[!-~]/g, (ascii) => String.fromCharCode(SPACE + 1 + UNICODE_ORDER.indexOf(ascii)));
}

function compareWithSpaces(text: string, from: number): number {
  for (let at = from; at < text.length; at++) if (text.charCodeAt(at) !== SPACE) return text.charCodeAt(at) - SPACE;
  return 0;
}

export class Collator {
  readonly padSpace: boolean;
  private readonly weights: Weights;
  private readonly asciiWeights: Uint8Array;
  private readonly unitWeights = new Map<string, string>();

  constructor({ weights, padSpace }: CollationInfo) {
    this.weights = weights;
    this.padSpace = padSpace;
    this.asciiWeights = Uint8Array.from({ length: 0x80 }, (_, code) =>
      weighUnit(String.fromCharCode(code), weights).charCodeAt(0),
    );
  }

  /** A string whose units sort as the text does, trailing spaces aside. The weights of a prefix are a prefix. */
  weigh(text: string): string {
    if (this.weights !== 'unicode' && isAscii(text)) return this.weights === 'exact' ? text : text.toUpperCase();
    let result = '';
    for (let at = 0; at < text.length; at++) {
      const unit = text.charAt(at);
      let weight = this.unitWeights.get(unit);
      if (weight === undefined) this.unitWeights.set(unit, (weight = weighUnit(unit, this.weights)));
      result += weight;
    }
    return result;
  }

  /** The same for two texts exactly when they compare equal. */
  readonly key = (text: string): string => (this.padSpace ? trimTrailingSpaces(this.weigh(text)) : this.weigh(text));

  readonly compare = (left: string, right: string): number => {
    const shared = Math.min(left.length, right.length);
    for (let at = 0; at < shared; at++) {
      const a = left.charCodeAt(at);
      const b = right.charCodeAt(at);
      if (a === b) continue;
      if ((a | b) >= 0x80) return this.compareWeights(this.weigh(left.slice(at)), this.weigh(right.slice(at)));
      const difference = (this.asciiWeights[a] ?? 0) - (this.asciiWeights[b] ?? 0);
      if (difference !== 0) return difference;
    }
    if (left.length === right.length) return 0;
    return this.compareWeights(this.weigh(left.slice(shared)), this.weigh(right.slice(shared)));
  };

  private compareWeights(left: string, right: string): number {
    if (left === right) return 0;
    if (this.padSpace && left.startsWith(right)) return compareWithSpaces(left, right.length);
    if (this.padSpace && right.startsWith(left)) return 0 - compareWithSpaces(right, left.length);
    return left < right ? -1 : 1;
  }
}

const COLLATORS = new Map<string, Collator>();

export function collatorFor(collation: string): Collator {
  let collator = COLLATORS.get(collation);
  if (!collator) COLLATORS.set(collation, (collator = new Collator(collationNamed(collation))));
  return collator;
}
