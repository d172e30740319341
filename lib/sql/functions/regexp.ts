import { RE2JS, RE2JSException, type Matcher } from 're2js';
import { ER, errorKind, SqlError } from '../../base/sql-error';
import type { CallExpr } from '../expression/expr';
import { BIGINT, BOOLEAN, collationNamed, LOB_BYTES } from '../types';
import { characterCount, excerpt, mayBuild, sliceCharacters } from '../values';
import { optional, prepared, sameString, TOTAL, type Library } from './definition';
import { collationOf, COUNT, STRING, TEXT } from './parameters';

const ILLEGAL_REGEXP = errorKind(3685);
const INDEX_OUT_OF_BOUNDS = errorKind(3686);
const MAX_PATTERN_LENGTH = 65_535;

function flagsOf(matchType: string, ignoreCase: boolean): number {
  if (/[^cimnu]/.test(matchType))
    throw new SqlError(ER.WRONG_ARGUMENTS, 'Incorrect match type: use the letters c, i, m, n and u');
  const lastCase = matchType.replace(/[^ci]/g, '').at(-1);
  return (
    ((lastCase ? lastCase === 'i' : ignoreCase) ? RE2JS.CASE_INSENSITIVE : 0) |
    (matchType.includes('m') ? RE2JS.MULTILINE : 0) |
    (matchType.includes('n') ? RE2JS.DOTALL : 0)
  );
}

/** RE2 matches in linear time, so no pattern can hang a server. */
function compilePattern(pattern: string, flags: number): RE2JS {
  if (pattern.length > MAX_PATTERN_LENGTH)
    throw new SqlError(ILLEGAL_REGEXP, `A regular expression may have at most ${MAX_PATTERN_LENGTH} characters`);
  try {
    return RE2JS.compile(pattern.replace(/\[\[:[<>]:\]\]/g, '\\b'), flags);
  } catch (error) {
    if (!(error instanceof RE2JSException)) throw error;
    throw new SqlError(
      ILLEGAL_REGEXP,
      `Illegal regular expression (the syntax is RE2's, with no lookaround or back-references): ${excerpt(error.message)}`,
    );
  }
}

/** Keeps the last pattern of a call site compiled. */
function patternsOf({ args }: CallExpr): (pattern: string, matchType?: string) => RE2JS {
  const ignoreCase = collationNamed(collationOf(args.slice(0, 2))).weights !== 'exact';
  let known: { pattern: string; matchType: string; compiled: RE2JS } | undefined;
  return (pattern, matchType = '') => {
    if (known?.pattern !== pattern || known.matchType !== matchType) {
      known = { pattern, matchType, compiled: compilePattern(pattern, flagsOf(matchType, ignoreCase)) };
    }
    return known.compiled;
  };
}

/** Yields the same matcher, standing on each match in turn. */
function* matchesOf(compiled: RE2JS, text: string, position: number): Generator<Matcher> {
  if (position < 1 || position > characterCount(text) + 1)
    throw new SqlError(INDEX_OUT_OF_BOUNDS, 'Index out of bounds in regular expression search.');
  const matcher = compiled.matcher(text);
  for (let found = matcher.find(sliceCharacters(text, 0, position - 1).length); found; found = matcher.find())
    yield matcher;
}

function nthMatch(matches: Iterable<Matcher>, occurrence: number): Matcher | undefined {
  let seen = 0;
  for (const match of matches) if (++seen >= occurrence) return match;
  return undefined;
}

/** `$1` is a group, and a backslash makes the next character plain. */
function expand(replacement: string, match: Matcher): string {
  return replacement.replace(/\\(.)|\$(\d)/gs, (_, plain: string | undefined, group: string) => {
    if (plain !== undefined) return plain;
    if (Number(group) <= match.groupCount()) return match.group(Number(group)) ?? '';
    throw new SqlError(INDEX_OUT_OF_BOUNDS, `The regular expression has no group ${group}`);
  });
}

export const REGEXPS: Library = {
  regexp_like: prepared(
    [STRING, STRING, optional(TEXT)],
    BOOLEAN,
    (call) => {
      const compiled = patternsOf(call);
      return ([text, pattern, matchType]) => Number(compiled(pattern, matchType).test(text));
    },
    TOTAL,
  ),
  regexp_instr: prepared(
    [STRING, STRING, optional(COUNT), optional(COUNT), optional(COUNT), optional(TEXT)],
    BIGINT,
    (call) => {
      const compiled = patternsOf(call);
      return ([text, pattern, position = 1, occurrence = 1, after = 0, matchType]) => {
        if (after !== 0 && after !== 1)
          throw new SqlError(ER.WRONG_ARGUMENTS, 'Incorrect arguments to regexp_instr: return_option must be 1 or 0.');
        const match = nthMatch(matchesOf(compiled(pattern, matchType), text, position), occurrence);
        return match ? 1 + characterCount(text.slice(0, after ? match.end() : match.start())) : 0;
      };
    },
    TOTAL,
  ),
  regexp_substr: prepared([STRING, STRING, optional(COUNT), optional(COUNT), optional(TEXT)], sameString(), (call) => {
    const compiled = patternsOf(call);
    return ([text, pattern, position = 1, occurrence = 1, matchType]) =>
      nthMatch(matchesOf(compiled(pattern, matchType), text, position), occurrence)?.group() ?? null;
  }),
  regexp_replace: prepared(
    [STRING, STRING, STRING, optional(COUNT), optional(COUNT), optional(TEXT)],
    sameString(() => LOB_BYTES.medium),
    (call) => {
      const compiled = patternsOf(call);
      return ([text, pattern, replacement, position = 1, occurrence = 0, matchType], context) => {
        let [result, copied, seen] = ['', 0, 0];
        for (const match of matchesOf(compiled(pattern, matchType), text, position)) {
          if (++seen < occurrence) continue;
          result += text.slice(copied, match.start()) + expand(replacement, match);
          copied = match.end();
          if (!mayBuild(result.length, 'regexp_replace', context)) return null;
          if (occurrence > 0) break;
        }
        return result + text.slice(copied);
      };
    },
  ),
};
