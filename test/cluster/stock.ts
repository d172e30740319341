import type { Session } from '../support/session';

export const WEAK = '/*+ READ_CONSISTENCY(WEAK) */';

/** Six items of 100 units each, two on each of the three log streams. */
export async function createStock(session: Session): Promise<void> {
  await session.run(
    'CREATE TABLE stock (item INT PRIMARY KEY, units INT NOT NULL) PARTITION BY HASH(item) PARTITIONS 3',
    'INSERT INTO stock VALUES (1, 100), (2, 100), (3, 100), (4, 100), (5, 100), (6, 100)',
  );
}

export const setUnits = (item: number, units: number | string): string =>
  `UPDATE stock SET units = ${units} WHERE item = ${item}`;

export const unitsOf = async (session: Session, item: number, hint = ''): Promise<number> =>
  Number(await session.value(`SELECT ${hint} units FROM stock WHERE item = ${item}`));

export const totalUnits = async (session: Session, hint = ''): Promise<number> =>
  Number(await session.value(`SELECT ${hint} SUM(units) FROM stock`));

/** Adds `megabytes` of rows to the table `bulk`, one megabyte a statement, from the megabyte `from` on. */
export async function addBulk(session: Session, megabytes: number, from = 0): Promise<void> {
  for (let batch = from; batch < from + megabytes; batch++) {
    const rows = Array.from({ length: BULK_ROWS_PER_MB }, (_, at) => batch * BULK_ROWS_PER_MB + at);
    await session.run(`INSERT INTO bulk VALUES ${rows.map((id) => `(${id}, REPEAT('x', 10000))`).join()}`);
  }
}

export const BULK_ROWS_PER_MB = 100;
export const CREATE_BULK = 'CREATE TABLE bulk (id INT PRIMARY KEY, body TEXT) PARTITION BY HASH(id) PARTITIONS 3';

export const bulkMegabytes = async (session: Session, hint = ''): Promise<number> =>
  Number(await session.value(`SELECT ${hint} COALESCE(SUM(LENGTH(body)), 0) FROM bulk`)) / 1e6;
