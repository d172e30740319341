import { defined } from '../../../lib/base/assert';
import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import { BIGINT, BIGINT_UNSIGNED, DOUBLE, INT, longText, type SqlType } from '../../../lib/sql/types';
import { excerpt, type Row, type Value } from '../../../lib/sql/values';
import type { SessionFunction } from '../sql/engine-contract';
import type { Execution } from './execution';
import type { Session } from './session';
import { SERVER_VERSION, SYSTEM_TEXT } from './variables/readings';

const WRONG_LOCK_NAME = errorKind(3057, '42000');
const MAX_LOCK_NAME_LENGTH = 192;
const LOCK_NAME = longText();

interface Implementation extends SessionFunction {
  call(args: Row, execution: Execution): Value | Promise<Value>;
}

function fact(type: SqlType, read: (session: Session) => Value): Implementation {
  return { type, parameters: [], required: 0, constant: true, call: (_, { session }) => read(session) };
}

function action(type: SqlType, parameters: SqlType[], call: Implementation['call']): Implementation {
  return { type, parameters, required: parameters.length, constant: false, call };
}

function lockName([name]: Row): string {
  if (typeof name === 'string' && name !== '' && name.length <= MAX_LOCK_NAME_LENGTH) return name.toLowerCase();
  const shown = excerpt(String(name ?? 'NULL'));
  throw new SqlError(
    WRONG_LOCK_NAME,
    `Incorrect user-level lock name '${shown}'; it takes 1 to ${MAX_LOCK_NAME_LENGTH} characters`,
  );
}

const lockHolder = (args: Row, { session, limits }: Execution): Promise<number | undefined> =>
  session.userLocks.holder(lockName(args), limits);

function sleep([seconds]: Row, { session, limits }: Execution): Promise<Value> {
  if (typeof seconds !== 'number' || seconds < 0) {
    throw new SqlError(ER.WRONG_ARGUMENTS, 'Incorrect arguments to sleep; it takes a number of seconds');
  }
  limits.cancellation.throwIfCancelled();
  return new Promise((resolve, reject) => {
    const timer = session.host.runtime.clock.after(Math.min(seconds * 1000, limits.timeoutMs), () => {
      unsubscribe();
      if (seconds * 1000 <= limits.timeoutMs) resolve(0);
      else reject(new SqlError(ER.STATEMENT_TIMEOUT, 'Timeout: the statement slept past ob_query_timeout'));
    });
    const unsubscribe = limits.cancellation.onCancel((reason) => {
      timer.cancel();
      reject(reason);
    });
  });
}

const database = fact(SYSTEM_TEXT, ({ settings }) => settings.dialect.database ?? null);
const user = fact(SYSTEM_TEXT, ({ principal, peer }) => `${principal.user}@${peer.client.address}`);

export const SESSION_FUNCTIONS: ReadonlyMap<string, Implementation> = new Map(
  Object.entries<Implementation>({
    database,
    schema: database,
    user,
    session_user: user,
    system_user: user,
    current_user: fact(SYSTEM_TEXT, ({ principal }) => `${principal.user}@${principal.host}`),
    current_role: fact(SYSTEM_TEXT, () => 'NONE'),
    effective_tenant: fact(SYSTEM_TEXT, ({ tenant }) => tenant.name),
    version: fact(SYSTEM_TEXT, () => SERVER_VERSION),
    connection_id: fact(BIGINT_UNSIGNED, ({ id }) => id),
    found_rows: fact(BIGINT, ({ foundRows }) => foundRows),
    row_count: fact(BIGINT, ({ rowCount }) => rowCount),
    sleep: action(INT, [DOUBLE], sleep),

    get_lock: action(INT, [LOCK_NAME, DOUBLE], async (args, { session, limits }) => {
      const seconds = Number(args[1] ?? 0);
      const waitMs = seconds < 0 ? Number.MAX_SAFE_INTEGER : Math.min(seconds * 1000, Number.MAX_SAFE_INTEGER);
      return Number(await session.userLocks.acquire(lockName(args), waitMs, limits));
    }),
    release_lock: action(INT, [LOCK_NAME], async (args, execution) => {
      if (execution.session.userLocks.release(lockName(args))) return 1;
      return (await lockHolder(args, execution)) === undefined ? null : 0;
    }),
    release_all_locks: action(BIGINT, [], (_, { session }) => session.userLocks.releaseAll()),
    is_free_lock: action(INT, [LOCK_NAME], async (args, execution) =>
      Number((await lockHolder(args, execution)) === undefined),
    ),
    is_used_lock: action(
      BIGINT_UNSIGNED,
      [LOCK_NAME],
      async (args, execution) => (await lockHolder(args, execution)) ?? null,
    ),
  }),
);

export function callSessionFunction(name: string, args: Row, execution: Execution): Value | Promise<Value> {
  return defined(SESSION_FUNCTIONS.get(name), `the session function ${name}`).call(args, execution);
}
