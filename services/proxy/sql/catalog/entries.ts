import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { QualifiedName, TableDefinition } from '../../../../lib/sql/schema';
import type { Database, ViewDefinition } from './catalog';

/** What one catalog entry holds. Entries outside `SCHEMA_PREFIX` belong to other modules. */
export type SchemaObject =
  | { readonly kind: 'database'; readonly definition: Database }
  | { readonly kind: 'table'; readonly definition: TableDefinition }
  | { readonly kind: 'view'; readonly definition: ViewDefinition };

const FORMAT = 1;
export const SCHEMA_PREFIX = 'schema/';

export const databaseKey = (name: string): string => `${SCHEMA_PREFIX}${encodeURIComponent(name)}`;

/** Tables and views share their names. */
export const relationKey = ({ database, name }: QualifiedName): string =>
  `${databaseKey(database)}/${encodeURIComponent(name)}`;

export const encodeObject = ({ kind, definition }: SchemaObject): string =>
  JSON.stringify({ format: FORMAT, kind, definition });

export function decodeObject(key: string, text: string): SchemaObject {
  const stored = JSON.parse(text) as SchemaObject & { readonly format: number };
  if (stored.format === FORMAT) return stored;
  throw new SqlError(
    ER.UNKNOWN,
    `The catalog entry ${key} has format ${stored.format}, and this proxy reads format ${FORMAT}; upgrade the proxy`,
  );
}
