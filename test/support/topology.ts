import { SYSTEM_STREAM } from '../../lib/base/ids';
import { defined } from '../../lib/base/assert';
import type { Role } from '../../lib/directory/directory';
import type { Cell, Session } from './session';

/** The server that leads each of the tenant's log streams, in the order of their names. */
export const leaders = (session: Session): Promise<Cell[]> =>
  session.column(
    `SELECT server FROM tidemark.replicas WHERE stream <> ${SYSTEM_STREAM} AND role = 'LEADER' ORDER BY server`,
  );

/** How many voting replicas each server holds, the system stream's included. */
export async function replicaCounts(session: Session): Promise<Record<string, number>> {
  const rows = await session.rows(`SELECT server, COUNT(*) FROM tidemark.replicas WHERE role <> 'LEARNER' GROUP BY 1`);
  return Object.fromEntries(rows.map(([server, count]) => [String(server), Number(count)]));
}

export async function activeMember(session: Session, role: Role): Promise<string> {
  const name = await session.value(`SELECT name FROM tidemark.members WHERE role = '${role}' AND state = 'ACTIVE'`);
  return defined(name ?? undefined, `an active ${role}`);
}

/** How the session's last read was served. */
export async function lastRead(session: Session): Promise<Record<string, Cell>> {
  const fields = ['consistency', 'role', 'servers', 'snapshot', 'staleness_us'];
  const [record] = await session.records(`SELECT ${fields.map((name) => `@@last_read_${name} AS ${name}`).join()}`);
  return defined(record, 'a row');
}
