import { once } from 'node:events';
import stringWidth from 'string-width';
import {
  Consistency,
  ReplicaRole,
  ValueKind,
  type Column,
  type ReadReport,
  type Summary,
  type Value,
} from '../../lib/gen/tidemark/v1/sql';
import type { Answer } from './remote-session';

export type Format = 'table' | 'vertical' | 'tsv';

const NUMERIC = new Set([ValueKind.INT, ValueKind.UINT, ValueKind.DOUBLE, ValueKind.DECIMAL]);
const ESCAPES = new Map(Object.entries({ '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\' }));
const ROLES = new Map([
  [ReplicaRole.LEADER, 'leader'],
  [ReplicaRole.FOLLOWER, 'follower'],
]);

const escape = (character: string): string =>
  ESCAPES.get(character) ?? `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;

/** Stored text must not be able to steer the terminal. Line breaks stay. */
export const printable = (text: string): string => text.replace(/(?!\n)\p{Cc}/gu, escape);

function textOf({ kind }: Value): string {
  if (!kind) return 'NULL';
  return kind.$case === 'bytesValue'
    ? `0x${Buffer.from(kind.value).toString('hex').toUpperCase()}`
    : String(kind.value);
}

const widest = (texts: readonly string[]): number => texts.reduce((most, text) => Math.max(most, stringWidth(text)), 0);
const padding = (text: string, width: number): string => ' '.repeat(width - stringWidth(text));

function table(columns: readonly Column[], rows: readonly string[][]): string[] {
  const [header = [], ...body] = [columns.map(({ name }) => name), ...rows].map((row) =>
    row.map((text) => printable(text).split('\n')),
  );
  const widths = columns.map((_, index) => widest([header, ...body].flatMap((row) => row[index] ?? [])));
  const rule = `+${widths.map((width) => '-'.repeat(width + 2)).join('+')}+`;
  const draw = (cells: string[][], alignNumbers: boolean): string[] =>
    Array.from({ length: Math.max(...cells.map(({ length }) => length)) }, (_, line) => {
      const padded = columns.map(({ kind }, index) => {
        const text = cells[index]?.[line] ?? '';
        const space = padding(text, widths[index] ?? 0);
        return alignNumbers && NUMERIC.has(kind) ? space + text : text + space;
      });
      return `| ${padded.join(' | ')} |`;
    });
  return [rule, ...draw(header, false), rule, ...body.flatMap((cells) => draw(cells, true)), rule];
}

function vertical(columns: readonly Column[], rows: readonly string[][]): string[] {
  const names = columns.map(({ name }) => printable(name));
  const width = widest(names);
  return rows.flatMap((row, index) => [
    `--- row ${index + 1} ---`,
    ...names.map((name, column) => `${padding(name, width)}${name}: ${printable(row[column] ?? '')}`),
  ]);
}

const tabSeparated = (cells: readonly string[]): string =>
  cells.map((text) => text.replace(/[\\\p{Cc}]/gu, escape)).join('\t');

const milliseconds = (ms: number): string => `${ms < 10 ? ms.toFixed(1) : Math.ceil(ms)} ms`;
const count = (number: number, noun: string): string => `${number} ${noun}${number === 1 ? '' : 's'}`;

function describeRead({ consistency, role, servers, stalenessUs }: ReadReport): string {
  const replicas = ROLES.has(role) ? `${ROLES.get(role)}${servers.length > 1 ? 's' : ''}` : 'leaders and followers';
  const source = servers.length > 0 ? ` from ${replicas} ${servers.join(', ')}` : '';
  if (consistency === Consistency.STRONG) return `strong read${source}`;
  return `weak read${source}, at most ${milliseconds(stalenessUs / 1000)} stale`;
}

function footer(summary: Summary, rowCount: number | undefined, elapsedMs: number): string[] {
  const { affectedRows, read, warnings, warningCount } = summary;
  const outcome = rowCount === undefined ? `OK, ${count(affectedRows, 'row')} affected` : count(rowCount, 'row');
  const source = read && rowCount !== undefined ? `; ${describeRead(read)}` : '';
  const unlisted = warningCount - warnings.length;
  return [
    `${outcome} in ${milliseconds(elapsedMs)}${source}`,
    ...warnings.map(({ level, code, message }) => `${level} ${code}: ${message}`),
    ...(unlisted > 0 ? [`and ${count(unlisted, 'more warning')}`] : []),
    '',
  ].map(printable);
}

async function write(lines: readonly string[]): Promise<void> {
  if (lines.length > 0 && !process.stdout.write(`${lines.join('\n')}\n`)) await once(process.stdout, 'drain');
}

/** `tsv` prints rows as they come; the other formats need them all first. */
export async function printAnswer(answer: AsyncIterable<Answer>, format: Format): Promise<void> {
  const startedMs = performance.now();
  const columns: Column[] = [];
  const rows: string[][] = [];
  for await (const part of answer) {
    const texts = part.rows.map(({ values }) => values.map(textOf));
    if (format === 'tsv') {
      const header = part.columns.length > 0 ? [part.columns.map(({ name }) => name)] : [];
      await write([...header, ...texts].map(tabSeparated));
      continue;
    }
    columns.push(...part.columns);
    for (const row of texts) rows.push(row);
    if (!part.summary) continue;
    const closing = footer(part.summary, columns.length > 0 ? rows.length : undefined, performance.now() - startedMs);
    await write([...(rows.length === 0 ? [] : (format === 'table' ? table : vertical)(columns, rows)), ...closing]);
  }
}
