import type { Dice } from './dice';
import { QueryMaker, scopeOf } from './queries';
import { COLUMNS, storedRow, storedValue, TABLES } from './schema';

export interface RandomWrite {
  readonly table: string;
  readonly sql: string;
}

/** A write whose outcome does not depend on the order in which a server meets the rows. */
export function randomWrite(dice: Dice): RandomWrite {
  const names = Object.keys(TABLES);
  const table = dice.pick(names);
  const others = names.filter((name) => name !== table);
  const maker = new QueryMaker(dice, others);
  const scope = scopeOf(table);
  const rows = (): string => dice.some(1, 6, () => storedRow(dice)).join(', ');
  const where = (): string => `where ${maker.condition(scope, 1)} and ${maker.condition(scope, 0)}`;
  const everyColumn = COLUMNS.map(({ name }) => name).join(', ');
  const first = (count: number): string => `order by ${everyColumn} limit ${count}`;
  const anyAssignment = (): string => {
    const column = dice.pick(COLUMNS);
    return `${column.name} = ${storedValue(dice, column)}`;
  };
  // No unique key holds these columns.
  const safeAssignment = (): string =>
    dice.pick([
      `d = coalesce(d, 0) + 0.25`,
      `s = ${maker.expression(scope, 'text', 1)}`,
      `t = ${storedValue(dice, COLUMNS[6]!)}`,
    ]);
  const other = dice.pick(others);
  const join = (): string =>
    `${table} join ${other} on ${table}.${dice.pick(['a', 'id'])} = ${other}.${dice.pick(['b', 'id'])} where ${maker.condition([...scope, ...scopeOf(other)], 0)}`;

  const sql = dice.oneOf(
    () => `insert into ${table} values ${rows()}`,
    () => `insert ignore into ${table} values ${rows()}`,
    () => `insert ignore into ${table} select * from ${other} ${first(dice.integer(1, 12))}`,
    () => `replace into ${table} values ${rows()}`,
    () => `insert into ${table} values ${rows()} on duplicate key update d = values(d), s = coalesce(values(s), s)`,
    () => `insert into ${table} values ${rows()} on duplicate key update ${anyAssignment()}`,
    () => `update ${table} set ${safeAssignment()} ${where()}`,
    () => `update ${table} set ${anyAssignment()}, ${safeAssignment()} ${where()} ${first(1)}`,
    () => `update ignore ${table} set ${anyAssignment()} ${where()} ${first(4)}`,
    () => `update ${join().replace(' where ', ` set ${table}.d = ${dice.integer(0, 9)} where `)}`,
    () => `delete from ${table} ${where()} and id % 2 = ${dice.integer(0, 1)}`,
    () => `delete from ${table} ${where()} ${first(dice.integer(1, 3))}`,
    () => `delete ${table} from ${join()} and ${table}.g = ${dice.integer(0, 5)}`,
  );
  return { table, sql };
}
