import { errorKind, SqlError } from '../../base/sql-error';
import { convertTo } from '../expression/coerce';
import { BIGINT, BOOLEAN, JSON_TYPE } from '../types';
import { MAX_SIGNED, parseJsonArgument } from '../values';
import {
  compareJson,
  jsonKey,
  JsonNumber,
  JsonSyntaxError,
  membersOf,
  parseJson,
  printJson,
  tryParseJson,
  type Json,
} from '../values/json';
import { counted, nullable, optional, repeated, scalar, TOTAL, type Library, type Parameter } from './definition';
import { DOCUMENT, JSON_TEXT, PATH } from './json-parameters';
import { definite, distinctMatches, isDefinite, matchesOf, valueAt, withDescendants, type Path } from './json-path';
import { likeMatcher } from './like';
import { ANY, collationOf, plain, TEXT } from './parameters';

const NEITHER_ONE_NOR_ALL = errorKind(3154, '42000');

const WANTS_ALL: Parameter<boolean> = {
  convert: TEXT.convert,
  reader:
    (_, { name }) =>
    (value) => {
      const word = (value as string).toLowerCase();
      if (word === 'one' || word === 'all') return word === 'all';
      throw new SqlError(
        NEITHER_ONE_NOR_ALL,
        `The oneOrAll argument to ${name} may take these values: 'one' or 'all'.`,
      );
    },
};

const itemsOf = (json: Json): readonly Json[] => (Array.isArray(json) ? json : [json]);
const childrenOf = (json: Json): readonly Json[] =>
  json instanceof Map ? [...json.values()] : Array.isArray(json) ? json : [];
const depthOf = (json: Json): number =>
  1 + childrenOf(json).reduce<number>((deepest, child) => Math.max(deepest, depthOf(child)), 0);

/** An array of the matches, unless only one was possible. */
function extract(json: Json, paths: readonly Path[]): Json | undefined {
  const [first] = paths;
  if (first && paths.length === 1 && isDefinite(first)) return valueAt(json, first);
  const found = paths.flatMap((path) => matchesOf(json, path)).map((match) => match.json);
  return found.length ? found : undefined;
}

const ifFound = <T>(json: Json | undefined, use: (json: Json) => T): T | null =>
  json === undefined ? null : use(json);
const unquoted = (json: Json): string => (typeof json === 'string' ? json : printJson(json));

function contains(target: Json, candidate: Json): boolean {
  if (Array.isArray(target)) {
    // An array inside the candidate must lie within an array inside the target.
    const holds = (wanted: Json): boolean =>
      target.some((item) => (Array.isArray(item) || !Array.isArray(wanted)) && contains(item, wanted));
    return itemsOf(candidate).every(holds);
  }
  if (!(target instanceof Map && candidate instanceof Map)) return compareJson(target, candidate) === 0;
  return [...candidate].every(([name, wanted]) => target.has(name) && contains(target.get(name) ?? null, wanted));
}

function overlaps(left: Json, right: Json): boolean {
  const partsOf = (json: Json): readonly Json[] =>
    left instanceof Map && right instanceof Map && json instanceof Map ? [...json] : itemsOf(json);
  const keys = new Set(partsOf(left).map(jsonKey));
  return partsOf(right).some((part) => keys.has(jsonKey(part)));
}

function typeOf(json: Json): string {
  if (json instanceof JsonNumber)
    return !json.isInteger ? 'DOUBLE' : BigInt(json.text) > MAX_SIGNED ? 'UNSIGNED INTEGER' : 'INTEGER';
  if (json instanceof Map) return 'OBJECT';
  return Array.isArray(json) ? 'ARRAY' : json === null ? 'NULL' : (typeof json).toUpperCase();
}

function pretty(json: Json, indent: string): string {
  if (childrenOf(json).length === 0) return printJson(json);
  const inner = `${indent}  `;
  const lines =
    json instanceof Map
      ? membersOf(json).map(([name, item]) => `${printJson(name)}: ${pretty(item, inner)}`)
      : itemsOf(json).map((item) => pretty(item, inner));
  const [open, close] = json instanceof Map ? '{}' : '[]';
  return `${open}\n${inner}${lines.join(`,\n${inner}`)}\n${indent}${close}`;
}

export const JSON_READING: Library = {
  json_extract: scalar([DOCUMENT, PATH, ...repeated(PATH)], JSON_TYPE, ([{ json }, ...paths]) =>
    ifFound(extract(json, paths), printJson),
  ),
  json_value: scalar([DOCUMENT, PATH], JSON_TEXT, ([{ json }, path]) => {
    const [only, ...others] = matchesOf(json, path);
    return only && only.json !== null && others.length === 0 ? unquoted(only.json) : null;
  }),
  json_unquote: scalar(
    [TEXT],
    JSON_TEXT,
    ([text]) =>
      text.length > 1 && text.startsWith('"') && text.endsWith('"')
        ? unquoted(parseJsonArgument(text, 'json_unquote', 1))
        : text,
    TOTAL,
  ),
  json_quote: scalar([TEXT], JSON_TEXT, ([text]) => printJson(text), TOTAL),
  json_pretty: scalar([DOCUMENT], JSON_TEXT, ([{ json }]) => pretty(json, ''), TOTAL),
  json_valid: scalar(
    [ANY],
    BOOLEAN,
    ([value], _, { args }) => {
      const { kind } = counted(args)[0].type;
      return Number(
        kind === 'json' || (kind === 'text' && !(tryParseJson(value as string) instanceof JsonSyntaxError)),
      );
    },
    TOTAL,
  ),
  json_type: scalar([DOCUMENT], JSON_TEXT, ([{ json }]) => typeOf(json), TOTAL),
  json_depth: scalar([DOCUMENT], BIGINT, ([{ json }]) => depthOf(json), TOTAL),
  json_length: scalar([DOCUMENT, optional(PATH)], BIGINT, ([{ json }, path = []]) =>
    ifFound(extract(json, [path]), (found) => (found instanceof Map ? found.size : itemsOf(found).length)),
  ),
  json_keys: scalar([DOCUMENT, optional(PATH)], JSON_TYPE, ([{ json }, path = []]) => {
    const found = valueAt(json, definite(path));
    return found instanceof Map ? printJson(membersOf(found).map(([name]) => name)) : null;
  }),
  json_contains: scalar([DOCUMENT, DOCUMENT, optional(PATH)], BOOLEAN, ([target, candidate, path = []]) =>
    ifFound(valueAt(target.json, definite(path)), (found) => Number(contains(found, candidate.json))),
  ),
  json_contains_path: scalar(
    [DOCUMENT, WANTS_ALL, PATH, ...repeated(PATH)],
    BOOLEAN,
    ([{ json }, all, ...paths]) => {
      const exists = (path: Path): boolean => extract(json, [path]) !== undefined;
      return Number(all ? paths.every(exists) : paths.some(exists));
    },
    TOTAL,
  ),
  json_overlaps: scalar(
    [DOCUMENT, DOCUMENT],
    BOOLEAN,
    ([left, right]) => Number(overlaps(left.json, right.json)),
    TOTAL,
  ),
  member_of: scalar(
    [plain<string>((arg) => convertTo(arg, JSON_TYPE)), DOCUMENT],
    BOOLEAN,
    ([value, { json }]) => Number(overlaps([parseJson(value)], json)),
    TOTAL,
  ),
  json_search: scalar(
    [DOCUMENT, WANTS_ALL, TEXT, optional(nullable(TEXT)), ...repeated(PATH)],
    JSON_TYPE,
    ([{ json }, all, pattern, escape, ...paths], _, { args }) => {
      const matches = likeMatcher(pattern, escape ?? '\\', collationOf([counted(args)[0], counted(args)[2]]));
      const roots = (paths.length ? paths : [[]]).flatMap((path) => matchesOf(json, path));
      const places = distinctMatches(roots.flatMap(withDescendants))
        .filter((match) => typeof match.json === 'string' && matches(match.json))
        .map(({ place }) => place);
      return ifFound(all && places.length > 1 ? places : places[0], printJson);
    },
  ),
};
