import { errorKind, SqlError } from '../../base/sql-error';
import { JSON_TYPE } from '../types';
import { clamp, mayBuild, type EvaluationContext, type Value } from '../values';
import { nullJsonKey, printJson, type Json, type JsonObject } from '../values/json';
import { nullable, repeated, scalar, type Library, type SqlFunction } from './definition';
import { DOCUMENT, JSON_VALUE, PATH } from './json-parameters';
import { definite, resolveIndex, valueAt, type Path } from './json-path';
import { TEXT } from './parameters';

const VACUOUS_PATH = errorKind(3153, '42000');
const NOT_AN_ARRAY_CELL = errorKind(3165, '42000');

function result(json: Json, name: string, context: EvaluationContext): Value {
  const text = printJson(json);
  return mayBuild(text.length, name, context) ? text : null;
}

function pairsOf<A, B>(args: readonly unknown[]): [A, B][] {
  return Array.from({ length: args.length / 2 }, (_, at) => [args[2 * at] as A, args[2 * at + 1] as B]);
}

const asArray = (json: Json): Json[] => (Array.isArray(json) ? json : [json]);

/** Replaces what a definite path names, if there is something. Containers are changed in place. */
function replaced(json: Json, [step, ...rest]: Path, change: (old: Json) => Json): Json {
  if (!step) return change(json);
  const child = valueAt(json, [step]);
  if (child === undefined) return json;
  const changed = replaced(child, rest, change);
  if (step.kind === 'member' && json instanceof Map) return json.set(step.name, changed);
  return step.kind === 'element' && Array.isArray(json) ? json.with(step.index, changed) : changed;
}

/** Adds a member or an element that is missing, if its parent is there. */
function inserted(json: Json, path: Path, value: Json): Json {
  const last = path.at(-1);
  if (!last || valueAt(json, path) !== undefined) return json;
  return replaced(json, path.slice(0, -1), (parent) => {
    if (last.kind === 'member') return parent instanceof Map ? parent.set(last.name, value) : parent;
    return last.kind === 'element' && last.index < 0 ? [value, ...asArray(parent)] : [...asArray(parent), value];
  });
}

function insertedInArray(json: Json, path: Path, value: Json): Json {
  const last = path.at(-1);
  if (last?.kind !== 'element')
    throw new SqlError(NOT_AN_ARRAY_CELL, 'A path expression is not a path to a cell in an array.');
  return replaced(json, path.slice(0, -1), (parent) =>
    Array.isArray(parent)
      ? parent.toSpliced(clamp(resolveIndex(last.index, parent.length), 0, parent.length), 0, value)
      : parent,
  );
}

function removed(json: Json, path: Path): Json {
  const last = path.at(-1);
  if (!last) throw new SqlError(VACUOUS_PATH, "The path expression '$' is not allowed in this context.");
  return replaced(json, path.slice(0, -1), (parent) => {
    if (last.kind === 'member' && parent instanceof Map) parent.delete(last.name);
    if (last.kind !== 'element' || !Array.isArray(parent)) return parent;
    return parent.filter((_, index) => index !== resolveIndex(last.index, parent.length));
  });
}

const editing = (edit: (json: Json, path: Path, value: Json) => Json): SqlFunction =>
  scalar(
    [DOCUMENT, PATH, JSON_VALUE, ...repeated(PATH, JSON_VALUE)],
    JSON_TYPE,
    ([{ json }, ...edits], context, { name }) =>
      result(
        pairsOf<Path, Json>(edits).reduce((edited, [path, value]) => edit(edited, definite(path), value), json),
        name,
        context,
      ),
  );

/** RFC 7396. */
function patched(target: Json, patch: Json): Json {
  if (!(patch instanceof Map)) return patch;
  const object: JsonObject = target instanceof Map ? target : new Map<string, Json>();
  for (const [name, value] of patch) {
    if (value === null) object.delete(name);
    else object.set(name, patched(object.get(name) ?? null, value));
  }
  return object;
}

function merged(left: Json, right: Json): Json {
  if (!(left instanceof Map && right instanceof Map)) return [...asArray(left), ...asArray(right)];
  for (const [name, value] of right) left.set(name, left.has(name) ? merged(left.get(name) ?? null, value) : value);
  return left;
}

export const JSON_WRITING: Library = {
  json_array: scalar([...repeated(JSON_VALUE)], JSON_TYPE, (items, context) => result(items, 'json_array', context)),
  json_object: scalar([...repeated(nullable(TEXT), JSON_VALUE)], JSON_TYPE, (args, context) => {
    const members = pairsOf<string, Json>(args);
    if (members.some(([name]) => name === null)) throw nullJsonKey();
    return result(new Map(members), 'json_object', context);
  }),
  json_set: editing((json, path, value) =>
    valueAt(json, path) === undefined ? inserted(json, path, value) : replaced(json, path, () => value),
  ),
  json_insert: editing(inserted),
  json_replace: editing((json, path, value) => replaced(json, path, () => value)),
  json_array_append: editing((json, path, value) => replaced(json, path, (old) => [...asArray(old), value])),
  json_array_insert: editing(insertedInArray),
  json_remove: scalar([DOCUMENT, PATH, ...repeated(PATH)], JSON_TYPE, ([{ json }, ...paths]) =>
    printJson(paths.map(definite).reduce(removed, json)),
  ),
  json_merge_patch: scalar(
    [nullable(DOCUMENT), nullable(DOCUMENT), ...repeated(nullable(DOCUMENT))],
    JSON_TYPE,
    (documents, context) => {
      // A patch that is not an object replaces all before it, even what is unknown.
      const last = documents.reduce((target, patch) =>
        patch && (target || !(patch.json instanceof Map)) ? { json: patched(target?.json ?? null, patch.json) } : null,
      );
      return last && result(last.json, 'json_merge_patch', context);
    },
  ),
  'json_merge_preserve json_merge': scalar(
    [DOCUMENT, DOCUMENT, ...repeated(DOCUMENT)],
    JSON_TYPE,
    (documents, context, { name }) => result(documents.map(({ json }) => json).reduce(merged), name, context),
  ),
};
