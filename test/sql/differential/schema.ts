import type { Dice } from './dice';

export type Kind = 'integer' | 'decimal' | 'text' | 'date';

export interface Column {
  readonly name: string;
  readonly kind: Kind;
}

/** Every table has these, and differs in its keys and partitions. */
export const COLUMNS: readonly Column[] = [
  { name: 'id', kind: 'integer' },
  { name: 'g', kind: 'integer' },
  { name: 'a', kind: 'integer' },
  { name: 'b', kind: 'integer' },
  { name: 'd', kind: 'decimal' },
  { name: 's', kind: 'text' },
  { name: 't', kind: 'date' },
];

const COLUMN_TEXT = 'id int not null, g int not null, a int, b bigint, d decimal(7,2), s varchar(8), t date';

export const TABLES: Readonly<Record<string, string>> = {
  plain: ', primary key (id), key (a), key (s, b), unique key (b, g))',
  hashed: ', primary key (id), key (a, b), key (d), key (s(2))) partition by hash (id) partitions 5',
  keyed: ', primary key (g, id), key (t), unique key (a, g)) partition by key (g) partitions 4',
  ranged: `, primary key (id, g), key (b), key (g, d)) partition by range (id) (partition p0 values less than (5),
    partition p1 values less than (12), partition p2 values less than (25), partition p3 values less than maxvalue)`,
  heap: ', key (a), key (id)) partition by hash (a) partitions 3',
};

export const createTable = (name: string): string => `create table ${name} (${COLUMN_TEXT}${TABLES[name]}`;

/** Values that are equal without being identical would let each server choose another to stand for a group. */
const WORDS = ['', 'a', 'ab', 'abc', 'abd', 'b', 'ba', 'bab', 'c', 'z'];

export function storedValue(dice: Dice, { name, kind }: Column): string {
  if (name === 'id') return String(dice.integer(-3, 45));
  if (name === 'g') return String(dice.integer(0, 5));
  return dice.chance(0.15) ? 'null' : plainValue(dice, kind);
}

export function plainValue(dice: Dice, kind: Kind): string {
  switch (kind) {
    case 'integer':
      return String(dice.integer(-3, 14));
    case 'decimal':
      return (dice.integer(-8, 40) / 4).toFixed(2);
    case 'text':
      return `'${dice.pick(WORDS)}'`;
    case 'date':
      return `'2026-0${dice.integer(1, 3)}-1${dice.integer(0, 3)}'`;
  }
}

/** A value to compare with, which may be of another type than the column, or spelt in another way. */
export function probeValue(dice: Dice, kind: Kind): string {
  const plain = plainValue(dice, kind);
  if (dice.chance(0.03)) return 'null';
  if (dice.chance(0.75)) return plain;
  switch (kind) {
    case 'integer':
      return dice.pick([`${plain}.5`, `${plain}.0`, `'${plain}'`, `${plain}e0`, String(dice.integer(10, 50))]);
    case 'decimal':
      return dice.pick([`${plain}1`, plainValue(dice, 'integer')]);
    case 'text':
      return dice.pick([plain.toUpperCase(), `${plain.slice(0, -1)} '`]);
    case 'date':
      return `${plain.slice(0, -1)} ${dice.pick(['00:00:00', '12:00:00'])}'`;
  }
}

export const storedRow = (dice: Dice): string => `(${COLUMNS.map((column) => storedValue(dice, column)).join(', ')})`;
