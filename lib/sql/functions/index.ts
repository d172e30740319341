import { defined } from '../../base/assert';
import { ER, notSupported, SqlError } from '../../base/sql-error';
import { ARITHMETIC } from './arithmetic';
import { CONTROL, LOGIC } from './control';
import type { Library, SqlFunction } from './definition';
import { CLOCK } from './clock';
import { CODECS } from './codecs';
import { DATE_ARITHMETIC } from './date-arithmetic';
import { DATE_FIELDS } from './date-fields';
import { DATE_FORMATS } from './date-format';
import { DATE_PARSING } from './date-parsing';
import { DIGESTS } from './digests';
import { IDENTIFIERS } from './identifiers';
import { JSON_READING } from './json-reading';
import { JSON_WRITING } from './json-writing';
import { LIKE } from './like';
import { MATH } from './math';
import { REGEXPS } from './regexp';
import { STRING_SEARCH } from './string-search';
import { STRINGS } from './strings';

export { likeMatcher } from './like';

function byName(...libraries: Library[]): ReadonlyMap<string, SqlFunction> {
  const entries = libraries.flatMap((library) => Object.entries(library));
  return new Map(entries.flatMap(([names, definition]) => names.split(' ').map((name) => [name, definition] as const)));
}

const OPERATORS = byName(ARITHMETIC, LOGIC, LIKE);
const FUNCTIONS = byName(
  CONTROL,
  MATH,
  STRINGS,
  STRING_SEARCH,
  REGEXPS,
  CODECS,
  DIGESTS,
  IDENTIFIERS,
  CLOCK,
  DATE_FIELDS,
  DATE_ARITHMETIC,
  DATE_FORMATS,
  DATE_PARSING,
  JSON_READING,
  JSON_WRITING,
);

/** MySQL's functions that Tidemark lacks. */
const UNSUPPORTED =
  /^(st_\w+|mbr\w+|point|linestring|polygon|multi(point|linestring|polygon)|geom(etry)?collection|json_(schema|storage)_\w+|gtid_\w+|ps_\w+|statement_digest\w*|benchmark|extractvalue|updatexml|load_file|weight_string|uuid_short|validate_password_strength|grouping|random_bytes|(un)?compress|uncompressed_length|format_(bytes|pico_time))$/;

export const functionNames = (): string[] => [...FUNCTIONS.keys()];

/** One that SQL can call by name. */
export const findFunction = (name: string): SqlFunction | undefined => FUNCTIONS.get(name);

/** Of the name in a bound call, which may be an operator's. */
export const definitionOf = (name: string): SqlFunction =>
  defined(OPERATORS.get(name) ?? FUNCTIONS.get(name), `the function ${name}`);

export function unknownFunction(name: string): SqlError {
  if (UNSUPPORTED.test(name)) return notSupported(`the function ${name.toUpperCase()}`);
  return new SqlError(ER.DOES_NOT_EXIST, `FUNCTION ${name} does not exist`);
}
