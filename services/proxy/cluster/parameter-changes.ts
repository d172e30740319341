import { DEFAULT_TENANT, type TenantId } from '../../../lib/base/ids';
import { errorKind, SqlError } from '../../../lib/base/sql-error';
import {
  ownerOf,
  PARAMETERS,
  parameterText,
  parseBoolean,
  parseDurationMs,
  resolveParameters,
  type ParameterDefinition,
} from '../../../lib/cluster/parameters';
import type { ClusterConfig, ParameterValue } from '../../../lib/gen/tidemark/internal/v1/stored';
import type { ParameterAssignment, ParameterRow } from '../ports/tenant';
import { wrongArgument } from './config-change';

const DEFINITIONS: readonly ParameterDefinition[] = Object.values(PARAMETERS);
const SPECIFIC_ACCESS_DENIED = errorKind(1227, '42000');
/** OceanBase's manual spells it so. */
const MISSPELT_CAUSAL = 'enbale_causal_order_read';

function definitionOf(name: string): ParameterDefinition {
  const wanted = name.toLowerCase() === MISSPELT_CAUSAL ? PARAMETERS.causal.name : name.toLowerCase();
  const definition = DEFINITIONS.find((each) => each.name === wanted);
  if (!definition) throw wrongArgument(`Unknown parameter '${name}'. SHOW PARAMETERS lists them`);
  return definition;
}

function canonicalValue({ name, type, minMs = 0, maxMs = Infinity }: ParameterDefinition, text: string): string {
  if (type === 'BOOL') {
    const value = parseBoolean(text);
    if (value === undefined) throw wrongArgument(`${name} takes true or false, not '${text}'`);
    return String(value);
  }
  const valueMs = parseDurationMs(text);
  if (valueMs === undefined) throw wrongArgument(`${name} takes a time such as '500ms' or '5s', not '${text}'`);
  if (valueMs < minMs) throw wrongArgument(`${name} must be at least ${minMs}ms`);
  if (valueMs > maxMs) throw wrongArgument(`${name} must be at most ${maxMs / 1000}s`);
  const compact = text.replaceAll(' ', '').toLowerCase();
  return /\d$/.test(compact) ? `${compact}s` : compact;
}

function assign(config: ClusterConfig, tenant: TenantId, assignment: ParameterAssignment): void {
  const definition = definitionOf(assignment.name);
  const { name } = definition;
  const { server = '' } = assignment;
  if (definition.scope === 'CLUSTER' && tenant !== DEFAULT_TENANT) {
    throw new SqlError(SPECIFIC_ACCESS_DENIED, `Access denied; ${name} belongs to the cluster's administrator`);
  }
  if (assignment.server !== undefined) {
    if (!definition.perServer) throw wrongArgument(`${name} cannot be set for one server`);
    if (!config.servers.some((known) => known.name === server)) {
      throw wrongArgument(`Unknown partition server '${server}'. tidemark.members lists them`);
    }
  }
  const owner = ownerOf(definition, tenant);
  // A value for all servers replaces those for single ones.
  const isReplaced = (old: ParameterValue): boolean =>
    old.name === name && old.tenant === owner && (!server || old.server === server);
  const value = { name, tenant: owner, server, value: canonicalValue(definition, assignment.value) };
  config.parameters = [...config.parameters.filter((old) => !isReplaced(old)), value];
}

export function assignParameters(
  config: ClusterConfig,
  tenant: TenantId,
  assignments: readonly ParameterAssignment[],
): void {
  for (const assignment of assignments) assign(config, tenant, assignment);
  for (const { id } of config.tenants) {
    const { refreshIntervalMs, boundMs } = resolveParameters(config.parameters, id);
    if (refreshIntervalMs <= boundMs) continue;
    throw wrongArgument(
      `${PARAMETERS.refreshInterval.name} (${refreshIntervalMs}ms) may not exceed ${PARAMETERS.bound.name} (${boundMs}ms)`,
    );
  }
}

export function parameterRows({ parameters }: ClusterConfig, tenant: TenantId): ParameterRow[] {
  const rows = DEFINITIONS.flatMap((definition) => {
    const { name, scope, type, description } = definition;
    const narrowed = parameters.filter((value) => value.name === name && value.tenant === tenant && value.server);
    return [undefined, ...narrowed.map(({ server }) => server)].map((server) => ({
      name,
      scope,
      type,
      description,
      server,
      value: parameterText(parameters, definition, tenant, server),
      defaultValue: parameterText([], definition, tenant),
    }));
  });
  return rows.sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)));
}
