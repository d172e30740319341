import { errorKind, SqlError } from '../../base/sql-error';

import { Coercibility, LOB_BYTES, type SqlType } from '../types';
import { binaryIsNoJson, jsonReader, parseJsonArgument } from '../values';
import type { Json } from '../values/json';
import type { Parameter } from './definition';
import { parsePath, type Path } from './json-path';
import { TEXT } from './parameters';

const INVALID_TYPE_FOR_JSON = errorKind(3146, '22032');

/** Boxed, because JSON's null is not SQL's. */
export interface Document {
  readonly json: Json;
}

/** Text that came out of a document. */
export const JSON_TEXT: SqlType = {
  kind: 'text',
  form: 'text',
  length: LOB_BYTES.long,
  collation: 'utf8mb4_bin',
  coercibility: Coercibility.LITERAL,
};

/** JSON, or text to be parsed. The body may change it. */
export const DOCUMENT: Parameter<Document> = {
  convert(arg, binding) {
    const { kind } = arg.type;
    if (kind === 'binary') throw binaryIsNoJson();
    if (kind === 'json' || kind === 'null') return arg;
    if ('collation' in arg.type) return TEXT.convert(arg, binding);
    throw new SqlError(
      INVALID_TYPE_FOR_JSON,
      `Invalid data type for JSON data in argument ${binding.args.indexOf(arg) + 1} to function ${binding.name}; a JSON string or JSON type is required.`,
    );
  },
  reader:
    (_, { name }, position) =>
    (text) => ({ json: parseJsonArgument(text as string, name, position) }),
};

/** Any value, with text as a JSON string and NULL as JSON's. */
export const JSON_VALUE: Parameter<Json> = {
  convert: (arg) => arg,
  reader: jsonReader,
  nullable: true,
};

export const PATH: Parameter<Path> = {
  convert: TEXT.convert,
  reader() {
    let known: { text: string; path: Path } | undefined;
    return (value) => {
      if (known?.text !== value) known = { text: value as string, path: parsePath(value as string) };
      return known.path;
    };
  },
};
