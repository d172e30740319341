import type { Session } from '../support/session';

/** A result on one line: `1,a | 2,NULL`. */
export async function tableText(session: Session, sql: string): Promise<string> {
  return (await session.rows(sql)).map((row) => row.map((cell) => cell ?? 'NULL').join()).join(' | ');
}

/** `(1, …), (2, …)` for INSERT. */
export const numberedRows = (count: number, rest: (id: number) => string): string =>
  Array.from({ length: count }, (_, at) => `(${at + 1}, ${rest(at + 1)})`).join(', ');
