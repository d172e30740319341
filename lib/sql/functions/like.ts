import { ER, SqlError } from '../../base/sql-error';
import type { Evaluator } from '../expression/expr';
import { BOOLEAN } from '../types';
import { characterCount, collatorFor, isAscii, type Collator } from '../values';
import { counted, optional, signature, TOTAL, type Library } from './definition';
import { collationOf, STRING, TEXT } from './parameters';

/** What lies between two percent signs: one weight per character, and null for an underscore. */
type Segment = readonly (string | null)[];
type Matcher = (text: string) => boolean;

function segmentsOf(pattern: string, escape: string, collator: Collator): Segment[] {
  const segments: (string | null)[][] = [[]];
  const characters = [...pattern];
  for (let at = 0; at < characters.length; at++) {
    const escaped = characters[at] === escape && at + 1 < characters.length;
    const character = characters[escaped ? ++at : at] ?? '';
    if (!escaped && character === '%') segments.push([]);
    else segments.at(-1)?.push(!escaped && character === '_' ? null : collator.weigh(character));
  }
  return segments;
}

interface Haystack<S> {
  readonly length: number;
  matchesAt(segment: S, at: number): boolean;
  find(segment: S, from: number): number;
}

/** The leftmost place of each inner segment is as good as any, so nothing is ever tried twice. */
function matchSegments<S extends { length: number }>(text: Haystack<S>, segments: readonly S[]): boolean {
  const [first, last] = [segments[0] as S, segments.at(-1) as S];
  if (!text.matchesAt(first, 0)) return false;
  if (segments.length === 1) return text.length === first.length;
  let at = first.length;
  for (let index = 1; index < segments.length - 1; index++) {
    const segment = segments[index] as S;
    const found = text.find(segment, at);
    if (found < 0) return false;
    at = found + segment.length;
  }
  return text.length - last.length >= at && text.matchesAt(last, text.length - last.length);
}

/** For text with one unit of weight per character, and a pattern like it with no underscore. */
class PlainText implements Haystack<string> {
  readonly length: number;

  constructor(private readonly weights: string) {
    this.length = weights.length;
  }

  matchesAt(segment: string, at: number): boolean {
    return this.weights.startsWith(segment, at);
  }

  find(segment: string, from: number): number {
    return this.weights.indexOf(segment, from);
  }
}

class AnyText implements Haystack<Segment> {
  readonly length: number;

  constructor(private readonly weights: ArrayLike<string>) {
    this.length = weights.length;
  }

  matchesAt(segment: Segment, at: number): boolean {
    return (
      at + segment.length <= this.length &&
      segment.every((weight, index) => weight === null || weight === this.weights[at + index])
    );
  }

  find(segment: Segment, from: number): number {
    for (let at = from; at + segment.length <= this.length; at++) if (this.matchesAt(segment, at)) return at;
    return -1;
  }
}

export function likeMatcher(pattern: string, escape: string, collation: string): Matcher {
  if (characterCount(escape) > 1)
    throw new SqlError(ER.WRONG_ARGUMENTS, 'Incorrect arguments to ESCAPE: give one character');
  const collator = collatorFor(collation);
  const segments = segmentsOf(pattern, escape, collator);
  const isPlain = segments.every((segment) => segment.every((weight) => weight?.length === 1));
  const plainSegments = segments.map((segment) => segment.join(''));
  return (text) => {
    if (!isAscii(text))
      return matchSegments(new AnyText(Array.from(text, (character) => collator.weigh(character))), segments);
    const weights = collator.weigh(text);
    return isPlain
      ? matchSegments(new PlainText(weights), plainSegments)
      : matchSegments(new AnyText(weights), segments);
  };
}

export const LIKE: Library = {
  like: {
    ...TOTAL,
    ...signature([STRING, STRING, optional(TEXT)], BOOLEAN),
    compile(args, call): Evaluator {
      const [operand, patternOf] = counted(args);
      const escapeOf = args[2];
      const collation = collationOf(call.args.slice(0, 2));
      let known: { pattern: string; escape: string; matches: Matcher } | undefined;
      return (row, context) => {
        const text = operand(row, context) as string | null;
        const pattern = patternOf(row, context) as string | null;
        if (text === null || pattern === null) return null;
        const escape = (escapeOf?.(row, context) ?? '\\') as string;
        if (known?.pattern !== pattern || known.escape !== escape)
          known = { pattern, escape, matches: likeMatcher(pattern, escape, collation) };
        return known.matches(text) ? 1 : 0;
      };
    },
  },
};
