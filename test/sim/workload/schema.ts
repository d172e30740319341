import type { Item, Tag, Write } from '../history';

export const CELLS: readonly Item[] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
export const BUCKETS: readonly Item[] = [100, 101, 102];
export const EVERYTHING: readonly Item[] = [...CELLS, ...BUCKETS];

export const isCell = (item: Item): boolean => item < 100;

export const SCHEMA = [
  'CREATE TABLE cells (id INT PRIMARY KEY, tags TEXT NOT NULL) PARTITION BY HASH (id) PARTITIONS 3',
  'CREATE TABLE entries (tag INT PRIMARY KEY, bucket INT NOT NULL) PARTITION BY HASH (tag) PARTITIONS 3',
  'CREATE TABLE ballast (id INT PRIMARY KEY, filler MEDIUMBLOB)',
  `INSERT INTO cells (id, tags) VALUES ${CELLS.map((cell) => `(${cell}, '')`).join(', ')}`,
];

/** Makes a transaction spill its redo, and after a few of them a snapshot takes several chunks. */
export const ballastSql = (tag: Tag): string =>
  `INSERT INTO ballast VALUES (${tag}, REPEAT('x', 270000)), (${-tag}, NULL)`;

/** One statement for writes that are all appends of one tag, all inserts, or all deletes. */
export function writeSql(writes: readonly Write[]): string {
  const [first] = writes;
  if (first?.kind === 'append') {
    return `UPDATE cells SET tags = CONCAT(tags, ' ${first.tag}') WHERE ${oneOf(
      'id',
      writes.map(({ item }) => item),
    )}`;
  }
  if (first?.kind === 'insert') {
    return `INSERT INTO entries (tag, bucket) VALUES ${writes.map(({ tag, item }) => `(${tag}, ${item})`).join(', ')}`;
  }
  return `DELETE FROM entries WHERE ${oneOf(
    'tag',
    writes.map(({ tag }) => tag),
  )}`;
}

/** One statement, across both tables if need be. Each row is an item and some of its tags. */
export function readSql(items: readonly Item[], hints: readonly string[], asOf?: number): string {
  const suffix = asOf === undefined ? '' : ` AS OF SNAPSHOT ${asOf}`;
  const cells = items.filter(isCell);
  const buckets = items.filter((item) => !isCell(item));
  const parts = [];
  if (cells.length === CELLS.length) parts.push(`id, tags FROM cells${suffix}`);
  else if (cells.length > 0) parts.push(`id, tags FROM cells${suffix} WHERE ${oneOf('id', cells)}`);
  if (buckets.length > 0) parts.push(`bucket, tag FROM entries${suffix} WHERE ${oneOf('bucket', buckets)}`);
  return `SELECT ${hints.length > 0 ? `/*+ ${hints.join(' ')} */ ` : ''}${parts.join(' UNION ALL SELECT ')}`;
}

export function parseItems(items: readonly Item[], rows: readonly (readonly string[])[]): Map<Item, Tag[]> {
  const found = new Map(items.filter((item) => !isCell(item)).map((bucket): [Item, Tag[]] => [bucket, []]));
  for (const [item, text = ''] of rows) {
    const tags = text.split(' ').filter(Boolean).map(Number);
    found.set(Number(item), [...(found.get(Number(item)) ?? []), ...tags]);
  }
  for (const [item, tags] of found) if (!isCell(item)) tags.sort((a, b) => a - b);
  return found;
}

const oneOf = (column: string, values: readonly number[]): string =>
  values.length === 1 ? `${column} = ${values.join()}` : `${column} IN (${values.join(', ')})`;
