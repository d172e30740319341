import { defined, unreachable } from '../../base/assert';
import { spanOf } from '../../base/bytes';
import type { Fragment, RowStore } from '../../rows/row-store';
import type { EvaluationContext, Row } from '../values';
import { decodeOperations, encodeEvents, type Operation, type WriteEvent } from './messages';
import { compileUpdate, rebased, refuse, sameRow, type Updater } from './row-rules';
import type { ApplySpec } from './spec';
import { TableCodec } from './table-codec';
import { TableWriter, type Duplicate } from './table-writer';

export function compileApply(spec: ApplySpec): Fragment {
  const { table, ignore, onDuplicate } = spec;
  const writer = new TableWriter(new TableCodec(table));
  const updater = typeof onDuplicate === 'object' ? compileUpdate(table, onDuplicate, ignore) : undefined;
  return {
    async run(store, args) {
      const { context, operations } = decodeOperations(args);
      const batch = new Batch(spec, writer, updater, store, context);
      for (const operation of operations) await batch.apply(operation);
      return encodeEvents(batch.events, spec.reportRows, context.warnings);
    },
  };
}

class Batch {
  readonly events: WriteEvent[] = [];
  private operation = -1;

  constructor(
    private readonly spec: ApplySpec,
    private readonly writer: TableWriter,
    private readonly updater: Updater | undefined,
    private readonly store: RowStore,
    private readonly context: EvaluationContext,
  ) {}

  apply({ kind, row, after }: Operation): Promise<void> {
    this.operation++;
    switch (kind) {
      case 'insert':
        return this.insert(row);
      case 'update':
        return this.update(row, after);
      case 'delete':
        return this.delete(row);
      case 'index':
        return this.index(row);
      default:
        return unreachable(kind);
    }
  }

  private report(effect: WriteEvent['effect'], before: Row | undefined, after: Row | undefined): void {
    this.events.push({ operation: this.operation, effect, before, after });
  }

  /** `input` may go on past the table's columns, with values that only ON DUPLICATE KEY UPDATE reads. */
  private async insert(input: Row): Promise<void> {
    const { writer, store, spec } = this;
    const row = input.length > spec.table.columns.length ? input.slice(0, spec.table.columns.length) : input;
    for (let duplicate; (duplicate = await writer.findDuplicate(store, row));) {
      if (spec.onDuplicate === 'refuse') return this.refuse(duplicate, row);
      const existing = defined(await this.lockRow(duplicate.owner), 'the row of a unique key');
      if (spec.onDuplicate === 'report') return this.report('duplicate', existing, undefined);
      if (this.updater) {
        return this.change(existing, this.updater([...existing, ...input], this.context, this.operation + 1));
      }
      if (sameRow(existing, row)) return this.report('unchanged', existing, existing);
      await writer.delete(store, existing);
      this.report('deleted', existing, undefined);
    }
    await writer.insert(store, row);
    this.report('inserted', undefined, row);
  }

  /** The statement may have changed the row since it read it, through a cascade or another alias. Those changes stay. */
  private async update(read: Row, after: Row | undefined): Promise<void> {
    const current = await this.lockRow(this.writer.codec.keyOf(read));
    if (!current) return;
    const merged = after && rebased(read, after, current);
    await this.change(current, merged);
  }

  private async change(before: Row, after: Row | undefined): Promise<void> {
    if (!after) return this.report('unchanged', before, before);
    const duplicate = await this.writer.findDuplicate(this.store, after, before);
    if (duplicate) return this.refuse(duplicate, after);
    await this.writer.update(this.store, before, after);
    this.report('updated', before, after);
  }

  private async delete(read: Row): Promise<void> {
    const current = await this.lockRow(this.writer.codec.keyOf(read));
    if (!current) return;
    await this.writer.delete(this.store, current);
    this.report('deleted', current, undefined);
  }

  private async index(row: Row): Promise<void> {
    const duplicate = await this.writer.findDuplicateEntry(this.store, row);
    if (duplicate) this.refuse(duplicate, row);
    else await this.writer.insertEntries(this.store, row, this.writer.codec.keyOf(row));
  }

  private async lockRow(key: string): Promise<Row | undefined> {
    const value = await this.store.lock(key);
    return value && this.writer.codec.decode(spanOf(value));
  }

  private refuse(duplicate: Duplicate, row: Row): void {
    refuse(this.writer.duplicateError(duplicate, row, this.context), this.spec.ignore, this.context);
  }
}
