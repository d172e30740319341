import { notSupported } from '../../../../lib/base/sql-error';
import { BIGINT, longText, varchar, type SqlType } from '../../../../lib/sql/types';
import type { Row } from '../../../../lib/sql/values';
import { describeGrants } from '../../access/grants';
import type { Outcome, ResultSet } from '../../sql/engine-contract';
import { filterShow, isCatalogSubject, runShow } from '../../sql/introspection';
import type { Limit, SessionSubject, Show } from '../../sql/syntax/ast';
import type { Execution } from '../execution';
import type { Session } from '../session';
import { printVariable, variableNames } from '../variables/readings';
import { listed } from './outcomes';

const TEXT = varchar(1024);
const BRIEF_STATEMENT_LENGTH = 100;
const FULL_STATEMENT_LENGTH = 16_384;

function table(columns: Readonly<Record<string, SqlType>>, rows: readonly Row[]): ResultSet {
  return { columns: Object.entries(columns).map(([name, type]) => ({ name, type, nullable: true })), rows };
}

export async function show(statement: Show, execution: Execution): Promise<Outcome> {
  const { subject, like, where } = statement;
  const { engine } = execution.session;
  if (isCatalogSubject(subject)) return listed(await execution.read((attempt) => runShow(statement, engine, attempt)));
  const all = await listSubject(subject, execution);
  if (like === undefined && !where) return listed(all);
  return listed(await execution.read((attempt) => filterShow(statement, all, engine, attempt)));
}

function listSubject(subject: SessionSubject, execution: Execution): ResultSet | Promise<ResultSet> {
  const { session } = execution;
  switch (subject.kind) {
    case 'variables': {
      const rows = variableNames(subject.scope).map((name) => [name, printVariable(session, name, subject.scope)]);
      return table({ Variable_name: TEXT, Value: TEXT }, rows);
    }
    case 'status': {
      const rows = Object.entries(statusOf(session)).map(([name, value]) => [name, String(value)]);
      return table({ Variable_name: TEXT, Value: TEXT }, rows);
    }
    case 'warnings':
    case 'errors':
      return conditions(subject, session);
    case 'processlist':
      return processList(subject.full, execution);
    case 'parameters':
      return parameters(session);
    case 'grants': {
      const { name, statements } = describeGrants(subject.account ?? 'current', session.principal);
      const rows = statements.map((grant) => [grant]);
      return table({ [`Grants for ${name.user}@${name.host}`]: TEXT }, rows);
    }
  }
}

export function statusOf({ host, tenant, peer }: Session) {
  return {
    Ssl_cipher: peer.cipher?.name ?? '',
    Ssl_version: peer.cipher?.version ?? '',
    Threads_connected: host.sessions.count(tenant.id),
    Threads_running: host.sessions.all().filter((other) => other.tenant.id === tenant.id && other.running).length,
    Uptime: Math.floor((host.runtime.clock.monotonicMs() - host.startedMs) / 1000),
  };
}

function conditions(subject: Extract<SessionSubject, { countOnly: boolean }>, { diagnostics }: Session): ResultSet {
  const onlyErrors = subject.kind === 'errors';
  if (subject.countOnly) {
    const name = onlyErrors ? '@@session.error_count' : '@@session.warning_count';
    return table({ [name]: BIGINT }, [[onlyErrors ? diagnostics.errorCount : diagnostics.count]]);
  }
  const rows = diagnostics.kept
    .filter(({ level }) => !onlyErrors || level === 'Error')
    .map(({ level, code, message }) => [level, code, message])
    .slice(limitValue(subject.limit?.offset))
    .slice(0, limitValue(subject.limit?.count));
  return table({ Level: TEXT, Code: BIGINT, Message: TEXT }, rows);
}

function limitValue(value: Limit['offset']): number | undefined {
  if (value?.kind === 'parameter') throw notSupported('a placeholder in the LIMIT of SHOW');
  return value && Number(value.value);
}

async function processList(full: boolean, { session, warnings }: Execution): Promise<ResultSet> {
  const { host, tenant, principal } = session;
  const { sessions, silent } = await host.sessions.list(
    tenant.id,
    full ? FULL_STATEMENT_LENGTH : BRIEF_STATEMENT_LENGTH,
  );
  for (const proxy of silent) {
    warnings.add({ level: 'Warning', code: 1105, message: `${proxy} did not answer, so its sessions are not listed` });
  }
  const rows = sessions
    .filter(({ user }) => user === principal.user || principal.holds('PROCESS'))
    .map(({ id, user, host: client, database, statement, elapsedMs, proxy }) => {
      const [command, state] = statement === undefined ? ['Sleep', ''] : ['Query', 'executing'];
      const seconds = Math.floor(elapsedMs / 1000);
      return [id, user, client, database ?? null, command, seconds, state, statement ?? null, proxy];
    });
  return table(
    {
      Id: BIGINT,
      User: TEXT,
      Host: TEXT,
      db: TEXT,
      Command: TEXT,
      Time: BIGINT,
      State: TEXT,
      Info: longText(),
      Proxy: TEXT,
    },
    rows,
  );
}

function parameters({ tenant }: Session): ResultSet {
  return table(
    { name: TEXT, value: TEXT, default_value: TEXT, data_type: TEXT, scope: TEXT, server: TEXT, info: TEXT },
    tenant
      .parameters()
      .map((row) => [row.name, row.value, row.defaultValue, row.type, row.scope, row.server ?? null, row.description]),
  );
}
