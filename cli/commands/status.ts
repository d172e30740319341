import { join } from 'node:path';
import stringWidth from 'string-width';
import { parseObject } from '../../lib/base/json';
import type { Address } from '../../lib/runtime/network';
import { readIfPresent } from '../../lib/runtime/node/files';
import { StartupError } from '../../lib/service/service';
import { STATUS_FORMAT, STATUS_PATH, type StatusReport, type TenantStatus } from '../../services/proxy/status/report';
import { count, duration, followerShare, stalenessAt } from '../../services/proxy/status/wording';
import { type Manifest, MANIFEST_FILE } from '../cluster/data-directory';
import { printable } from '../sql/printer';

const DEFAULT_HTTP = '127.0.0.1:9100';
const TIMEOUT_MS = 10_000;
const METER_WIDTH = 20;

export interface StatusFlags {
  readonly http?: Address;
  readonly dataDir: string;
  readonly json?: boolean;
}

export async function status({ http, dataDir, json }: StatusFlags): Promise<void> {
  const addresses = http === undefined ? await proxiesOf(dataDir) : [http];
  for (const address of addresses) {
    const report = await fetchReport(address);
    if (report) return console.log(json ? JSON.stringify(report, null, 2) : printable(describe(report)));
  }
  throw new StartupError(
    `No Tidemark proxy answers at ${addresses.join(' or ')}. Name a proxy's HTTP port with --http, or a running cluster's directory with --data-dir.`,
  );
}

async function proxiesOf(dataDir: string): Promise<Address[]> {
  const text = await readIfPresent(join(dataDir, MANIFEST_FILE));
  const { processes = [] }: Partial<Manifest> = parseObject(text?.toString() ?? '{}');
  const addresses = processes.filter(({ role }) => role === 'proxy').map(({ http }) => http);
  return addresses.length > 0 ? addresses : [DEFAULT_HTTP];
}

async function fetchReport(address: Address): Promise<StatusReport | undefined> {
  const text = await fetch(`http://${address}${STATUS_PATH}`, { signal: AbortSignal.timeout(TIMEOUT_MS) })
    .then((response) => response.text())
    .catch(() => '');
  const { format } = parseObject(text);
  if (format === STATUS_FORMAT) return JSON.parse(text) as StatusReport;
  if (typeof format !== 'number') return undefined;
  throw new StartupError(`${address} reports its status in format ${format}. Use the tidemark of its release.`);
}

function describe({ proxy, problems, members, tenants }: StatusReport): string {
  const verdict =
    problems.length > 0 ? problems.map((problem) => `! ${problem}`) : [`All is well, as ${proxy} sees it.`];
  const rows = members.map(({ name, role, zone, address, state }) => [
    name,
    role,
    zone,
    address ?? '',
    state.toLowerCase(),
  ]);
  const memberTable = rows.length > 0 ? [table(['MEMBER', 'ROLE', 'ZONE', 'ADDRESS', 'STATE'], rows)] : [];
  return [verdict, ...tenants.map((tenant) => describeTenant(tenant, proxy)), ...memberTable]
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

function describeTenant({ name, boundUs, replicas, reads }: TenantStatus, proxy: string): string[] {
  const rows = replicas.map(({ stream, server, role, lagUs, readable, heldBackBy }) => {
    const filled = Math.min(METER_WIDTH, Math.ceil((METER_WIDTH * (lagUs ?? Infinity)) / boundUs));
    const meter = '#'.repeat(filled).padEnd(METER_WIDTH, '.');
    return [String(stream), server, role.toLowerCase(), duration(lagUs), meter, readable ? 'yes' : 'NO', heldBackBy];
  });
  const served = `, ${followerShare(reads)} from followers; staleness: median ${stalenessAt(reads, 0.5)}, 99% ${stalenessAt(reads, 0.99)}`;
  return [
    `Tenant ${name}, bound ${duration(boundUs)}`,
    `Weak reads through ${proxy}: ${count(reads.weak)}${reads.weak > 0 ? served : ''}`,
    ...table(['STREAM', 'SERVER', 'ROLE', 'LAG', 'OF THE BOUND', 'READABLE', 'HELD BACK BY'], rows),
  ];
}

function table(header: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const lines = [header, ...rows];
  const widths = header.map((_, at) => Math.max(...lines.map((line) => stringWidth(line[at] ?? ''))));
  const pad = (cell: string, at: number): string => cell + ' '.repeat((widths[at] ?? 0) - stringWidth(cell));
  return lines.map((line) => line.map(pad).join('  ').trimEnd());
}
