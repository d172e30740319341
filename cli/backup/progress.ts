import { MIB } from '../../lib/base/bytes';
import type { BackupHeader, BackupRecord } from '../../lib/gen/tidemark/v1/backup';
import { printable } from '../sql/printer';

const TERMINAL_INTERVAL_MS = 100;
const LOG_INTERVAL_MS = 5000;
const CLEAR_LINE = '\r\x1b[K';

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

/** Counts what passes, and shows it on standard error: in place on a terminal, and otherwise a line now and then. */
export class Progress {
  rows = 0;
  private header: BackupHeader | undefined;
  private bytes = 0;
  private tables = 0;
  private table = '';
  private readonly startedMs = performance.now();
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(private readonly quiet = false) {
    const intervalMs = process.stderr.isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS;
    if (!quiet) this.timer = setInterval(() => this.show(), intervalMs).unref();
  }

  /** Whose backup it is. */
  get subject(): string {
    const { tenant = '', snapshot = 0 } = this.header ?? {};
    return `tenant '${printable(tenant)}' at version ${snapshot} (${new Date(snapshot / 1000).toISOString()})`;
  }

  async *countRecords(records: AsyncIterable<BackupRecord>): AsyncGenerator<BackupRecord> {
    for await (const record of records) {
      const { content } = record;
      if (content?.$case === 'header') this.header = content.value;
      if (content?.$case === 'rows') this.rows += content.value.count;
      if (content?.$case === 'table') {
        this.tables++;
        this.table = `${content.value.database}.${content.value.name}`;
      }
      yield record;
    }
  }

  async *countBytes(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      this.bytes += chunk.length;
      yield chunk;
    }
  }

  stop(): void {
    clearInterval(this.timer);
    if (this.timer && process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  }

  report(outcome: string, remark = ''): void {
    this.stop();
    const seconds = ((performance.now() - this.startedMs) / 1000).toFixed(1);
    if (!this.quiet)
      console.error(`${outcome}: ${counted(this.tables, 'table')}, ${this.totals()}, ${seconds} s.${remark}`);
  }

  private totals(): string {
    const size = this.bytes < MIB ? `${(this.bytes / 1024).toFixed(1)} KB` : `${(this.bytes / MIB).toFixed(1)} MB`;
    return `${counted(this.rows, 'row')}, ${size}`;
  }

  private show(): void {
    if (!this.header) return;
    const line = `${this.totals()}, table ${this.tables} of ${this.header.tableCount} ${printable(this.table)}`;
    const { isTTY, columns } = process.stderr;
    process.stderr.write(isTTY ? CLEAR_LINE + line.slice(0, (columns || Infinity) - 1) : `${line}\n`);
  }
}
