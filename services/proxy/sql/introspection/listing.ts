import { BIGINT, datetimeType, longText, varchar, type SqlType } from '../../../../lib/sql/types';
import type { Value } from '../../../../lib/sql/values';
import type { ResultColumn } from '../catalog/catalog';

export interface Field<Item> {
  readonly type: SqlType;
  readonly read: (item: Item) => Value | undefined;
}

/** The columns of a result, in order, each with the way to read it from what a row describes. */
export type Fields<Item> = Readonly<Record<string, Field<Item>>>;

export interface Listing {
  readonly columns: readonly ResultColumn[];
  readonly rows: readonly Value[][];
}

/** Tools add COLLATE utf8_bin or utf8_general_ci to these columns, which needs MySQL's character set for them. */
export const METADATA_COLLATION = 'utf8mb3_general_ci';

type Source<Item, T> = T | null | ((item: Item) => T | null | undefined);

const fieldOf =
  <T extends string | number | bigint>(type: SqlType) =>
  <Item>(source: Source<Item, T>): Field<Item> => ({
    type,
    read: typeof source === 'function' ? source : () => source,
  });

/** The name of a database or table, which compares with its case. */
export const exactName = fieldOf<string>(varchar(64, 'utf8mb3_bin'));
export const label = fieldOf<string>(varchar(256, METADATA_COLLATION));
export const text = fieldOf<string>(longText(METADATA_COLLATION));
export const integer = fieldOf<number>(BIGINT);
export const counter = fieldOf<number | bigint>({ ...BIGINT, unsigned: true });
export const datetime = fieldOf<string>(datetimeType(0));

export const yesNo = (flag: boolean): string => (flag ? 'YES' : 'NO');

export const columnsOf = <Item>(fields: Fields<Item>): ResultColumn[] =>
  Object.entries(fields).map(([name, { type }]) => ({ name, type, nullable: true }));

export function tabulate<Item>(items: readonly Item[], fields: Fields<Item>): Listing {
  const all = Object.values(fields);
  return { columns: columnsOf(fields), rows: items.map((item) => all.map(({ read }) => read(item) ?? null)) };
}

/** The columns of a list of things that Tidemark has none of, such as triggers. */
export const emptyFields = (names: string): Fields<never> =>
  Object.fromEntries(
    names
      .trim()
      .split(/\s+/)
      .map((name) => [name, label(null)]),
  );
