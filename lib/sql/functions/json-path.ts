import { errorKind, SqlError } from '../../base/sql-error';
import { membersOf, tryParseJson, type Json } from '../values/json';

/** From the start if not negative; -1 is `last`. */
type Index = number;

export type Step =
  | { readonly kind: 'member'; readonly name: string }
  | { readonly kind: 'element'; readonly index: Index }
  | { readonly kind: 'range'; readonly from: Index; readonly to: Index }
  | { readonly kind: 'members' | 'elements' | 'descendants' };

export type Path = readonly Step[];

const INVALID_PATH = errorKind(3143, '42000');
const WILDCARD_NOT_ALLOWED = errorKind(3149, '42000');
const MAX_STEPS = 200;

const NAME = String.raw`[\p{L}_$][\p{L}\p{N}\p{M}_$]*`;
const INDEX = String.raw`\d+|last(?:\s*-\s*\d+)?`;
const STEP = new RegExp(
  String.raw`(?:\.\s*(?:(?<name>${NAME})|(?<quoted>"(?:[^"\\]|\\.){0,4096}")|(?<members>\*))` +
    String.raw`|\[\s*(?:(?<from>${INDEX})(?:\s+to\s+(?<to>${INDEX}))?|(?<elements>\*))\s*\]|\*\*(?=\s*[.[]))\s*`,
  'uy',
);
const PLAIN_NAME = new RegExp(`^${NAME}$`, 'u');

const indexOf = (text: string): Index => (text.startsWith('last') ? -1 - Number(/\d+/.exec(text) ?? 0) : Number(text));

function stepOf({ name, quoted, members, from, to, elements }: Record<string, string | undefined>): Step | undefined {
  if (name !== undefined || quoted !== undefined) {
    const text = name ?? tryParseJson(quoted ?? '');
    return typeof text === 'string' ? { kind: 'member', name: text } : undefined;
  }
  if (from === undefined) return { kind: members ? 'members' : elements ? 'elements' : 'descendants' };
  return to === undefined
    ? { kind: 'element', index: indexOf(from) }
    : { kind: 'range', from: indexOf(from), to: indexOf(to) };
}

export function parsePath(text: string): Path {
  const steps: Step[] = [];
  const start = /^\s*\$\s*/.exec(text)?.[0].length;
  let at = start ?? 0;
  while (start === undefined || at < text.length) {
    STEP.lastIndex = at;
    const groups = start === undefined ? undefined : STEP.exec(text)?.groups;
    const step = groups && stepOf(groups);
    if (!step || steps.length === MAX_STEPS)
      throw new SqlError(
        INVALID_PATH,
        `Invalid JSON path expression. The error is around character position ${at + 1}.`,
      );
    steps.push(step);
    at = STEP.lastIndex;
  }
  return steps;
}

/** Whether it names at most one place. */
export const isDefinite = (path: Path): boolean => path.every(({ kind }) => kind === 'member' || kind === 'element');

export function definite(path: Path): Path {
  if (isDefinite(path)) return path;
  throw new SqlError(
    WILDCARD_NOT_ALLOWED,
    'In this situation, path expressions may not contain the * and ** tokens or an array range.',
  );
}

export const resolveIndex = (index: Index, length: number): number => (index < 0 ? length + index : index);

/** Follows a definite path. What is not an array counts as an array of one. */
export function valueAt(root: Json, path: Path): Json | undefined {
  let json: Json | undefined = root;
  for (const step of path) {
    if (step.kind === 'member') json = json instanceof Map ? json.get(step.name) : undefined;
    else if (step.kind === 'element') {
      const items: readonly (Json | undefined)[] = Array.isArray(json) ? json : [json];
      json = items[resolveIndex(step.index, items.length)];
    }
  }
  return json;
}

export interface Match {
  readonly json: Json;
  /** Its definite path. */
  readonly place: string;
}

const memberPlace = (place: string, name: string): string =>
  `${place}.${PLAIN_NAME.test(name) ? name : JSON.stringify(name)}`;

function childrenOf({ json, place }: Match): Match[] {
  if (Array.isArray(json)) return json.map((item, index) => ({ json: item, place: `${place}[${index}]` }));
  return json instanceof Map
    ? membersOf(json).map(([name, item]) => ({ json: item, place: memberPlace(place, name) }))
    : [];
}

export const withDescendants = (match: Match): Match[] => [match, ...childrenOf(match).flatMap(withDescendants)];

function follow(match: Match, step: Step): Match[] {
  const { json, place } = match;
  switch (step.kind) {
    case 'member': {
      const member = valueAt(json, [step]);
      return member === undefined ? [] : [{ json: member, place: memberPlace(place, step.name) }];
    }
    case 'members':
      return json instanceof Map ? childrenOf(match) : [];
    case 'elements':
      return Array.isArray(json) ? childrenOf(match) : [];
    case 'descendants':
      return withDescendants(match);
    default: {
      const items = Array.isArray(json) ? childrenOf(match) : [match];
      const [from, to] = step.kind === 'range' ? [step.from, step.to] : [step.index, step.index];
      return items.slice(
        Math.max(resolveIndex(from, items.length), 0),
        Math.max(resolveIndex(to, items.length) + 1, 0),
      );
    }
  }
}

export const distinctMatches = (matches: readonly Match[]): Match[] => [
  ...new Map(matches.map((match) => [match.place, match])).values(),
];

export function matchesOf(json: Json, path: Path): Match[] {
  return path.reduce<Match[]>(
    (matches, step) => distinctMatches(matches.flatMap((match) => follow(match, step))),
    [{ json, place: '$' }],
  );
}
