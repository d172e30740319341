import { defined } from '../../../../lib/base/assert';
import { errorKind, SqlError } from '../../../../lib/base/sql-error';
import {
  charsetNamed,
  COLLATION_CHARSET_MISMATCH,
  collationNamed,
  defaultCollation,
  type Charset,
} from '../../../../lib/sql/types';
import { literalValue } from '../../../../lib/sql/values';
import type { TypedValue } from '../../sql/engine-contract';
import type { Expression, SetItem, SetTransaction, SetVariables, VariableScope } from '../../sql/syntax/ast';
import type { Execution } from '../execution';
import { GLOBAL_ONLY, type Values } from '../variables/definitions';
import { INITIAL_VALUES, parseValue, storeGlobals } from '../variables/globals';
import { settableName } from '../variables/readings';
import { clientCollation, connectionCollation } from '../variables/settings';
import { textOf } from './outcomes';

const GLOBAL_VARIABLE = errorKind(1229);

/** What one statement sets, by scope. `next` is for the next transaction only. */
type Changes = Record<VariableScope | 'next', Partial<Values>>;
const noChanges = (): Changes => ({ session: {}, global: {}, next: {} });

/** Every value is computed and checked before any is set. */
export async function setVariables({ items }: SetVariables, execution: Execution): Promise<void> {
  const values = await evaluateAll(items, execution);
  const changes = noChanges();
  const userVariables = new Map<string, TypedValue>();
  for (const item of items) {
    if (item.kind === 'user-variable') userVariables.set(item.name, defined(values.get(item.value), 'a value'));
    else if (item.kind === 'system-variable') assign(item, values.get(item.value), changes, execution);
    else Object.assign(changes.session, characterSets(item, execution.session.defaults()));
  }
  await apply(changes, execution);
  for (const [name, value] of userVariables) execution.setUserVariable(name, value);
}

export function setTransaction({ scope, isolation, readOnly }: SetTransaction, execution: Execution): Promise<void> {
  const changes = noChanges();
  changes[scope ?? 'next'] = {
    ...(isolation !== undefined && parseValue('transaction_isolation', isolation, execution.warnings)),
    ...(readOnly !== undefined && { transaction_read_only: readOnly ? 1 : 0 }),
  };
  return apply(changes, execution);
}

/** Literals need no transaction, so a session whose settings let no statement finish can still change them. */
async function evaluateAll(items: readonly SetItem[], execution: Execution): Promise<Map<Expression, TypedValue>> {
  const values = new Map<Expression, TypedValue>();
  const computed: Expression[] = [];
  for (const item of items) {
    if (!('value' in item) || item.value.kind === 'default') continue;
    const { value } = item;
    if (value.kind !== 'literal') computed.push(value);
    else values.set(value, literalValue(value.type, value.value, execution.dialect.collation, value.numeric));
  }
  const results = computed.length === 0 ? [] : await execution.evaluate(computed);
  computed.forEach((expression, index) => values.set(expression, defined(results[index], 'a value')));
  return values;
}

/** An undefined value is DEFAULT. */
function assign(
  item: Extract<SetItem, { kind: 'system-variable' }>,
  given: TypedValue | undefined,
  changes: Changes,
  execution: Execution,
): void {
  const name = settableName(item.name);
  const scope =
    item.scope ?? (name === 'transaction_isolation' || name === 'transaction_read_only' ? 'next' : 'session');
  if (GLOBAL_ONLY.has(name) && scope !== 'global') {
    throw new SqlError(GLOBAL_VARIABLE, `Variable '${name}' is a GLOBAL variable and should be set with SET GLOBAL`);
  }
  const defaults = scope === 'global' ? INITIAL_VALUES : execution.session.defaults();
  const change = parseValue(name, given ? textOf(given, execution) : defaults[name], execution.warnings);
  const { character_set_connection: charset, collation_connection: collation = charset && defaultCollation(charset) } =
    change;
  Object.assign(changes[scope], change, collation && connectionCollation(collation));
}

function characterSets(
  item: Extract<SetItem, { kind: 'names' | 'character-set' }>,
  defaults: Readonly<Values>,
): Partial<Values> {
  const charset: Charset = item.charset === undefined ? defaults.character_set_client : charsetNamed(item.charset);
  if (item.kind === 'character-set') {
    return { ...clientCollation(defaultCollation(charset)), ...connectionCollation(defaults.collation_server) };
  }
  const collation = collationNamed(item.collation ?? defaultCollation(charset));
  if (collation.charset === charset) return clientCollation(collation.name);
  throw new SqlError(
    COLLATION_CHARSET_MISMATCH,
    `COLLATION '${collation.name}' is not valid for CHARACTER SET '${charset}'`,
  );
}

async function apply({ session: local, global, next }: Changes, execution: Execution): Promise<void> {
  const { session } = execution;
  const { transactions } = session;
  const setsGlobals = Object.keys(global).length > 0;
  if (setsGlobals) session.principal.require('SUPER');
  if (next.transaction_isolation !== undefined) transactions.setNext({ isolation: next.transaction_isolation });
  if (next.transaction_read_only !== undefined) transactions.setNext({ readOnly: next.transaction_read_only === 1 });
  if (local.autocommit === 1 && session.settings.values.autocommit === 0) await transactions.commit(execution.limits);
  if (setsGlobals) await storeGlobals(session.tenant, global, execution.limits);
  session.settings = session.settings.with(local);
}
