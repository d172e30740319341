import { defined } from '../../../../lib/base/assert';
import type { StreamId } from '../../../../lib/base/ids';
import type { Key } from '../../../../lib/base/key';
import { errorKind, SqlError } from '../../../../lib/base/sql-error';
import { keyEncoder } from '../../../../lib/sql/encoding';
import { compile, type Expr } from '../../../../lib/sql/expression';
import type { TableDefinition } from '../../../../lib/sql/schema';
import { BIGINT, type SqlType } from '../../../../lib/sql/types';
import {
  comparatorFor,
  createContext,
  fromCatalogText,
  rendererFor,
  type Integer,
  type Row,
  type Value,
} from '../../../../lib/sql/values';

const NO_PARTITION_FOR_VALUE = errorKind(1526);

/** Functions of one column that never fall as the column rises. */
const MONOTONIC = new Set(['year', 'to_days', 'to_seconds', 'unix_timestamp']);

export const NO_PARTITION = -1;

/** Says which partition, by position, a row belongs to. Only the row's partitioning columns are read. */
export class Partitioner {
  readonly positions: readonly number[];
  /** May give `NO_PARTITION`. */
  readonly find: (row: Row) => number;
  /** Whether `between` can narrow anything. */
  readonly ordered: boolean;
  private readonly types: readonly SqlType[];
  private readonly valuesOf: (row: Row) => Row;
  private readonly bounds: readonly Row[];

  constructor(
    private readonly table: TableDefinition,
    private readonly expression: Expr | undefined,
  ) {
    const { partitioning, partitions, columns } = table;
    const ids = partitioning.method === 'none' ? [] : partitioning.columns;
    this.positions = ids.map((id) => columns.findIndex((column) => column.id === id));
    this.types = expression ? [BIGINT] : this.positions.map((at) => defined(columns[at], 'a column').type);
    const evaluate = expression && compile(expression);
    const context = createContext();
    this.valuesOf = (row) => (evaluate ? [evaluate(row, context)] : this.positions.map((at) => row[at] ?? null));
    this.bounds = partitions.map(({ lessThan = [] }) =>
      lessThan.map((text, at) => (text === null ? null : fromCatalogText(text, this.types[at]!))),
    );
    this.ordered =
      partitioning.method === 'range-columns' || (partitioning.method === 'range' && isMonotonic(expression));
    this.find = this.finder();
  }

  partitionOf(row: Row): number {
    const partition = this.find(row);
    if (partition === NO_PARTITION) throw this.missingPartition(row);
    return partition;
  }

  missingPartition(row: Row): SqlError {
    const shown = this.valuesOf(row).map((value, at) =>
      value === null ? 'NULL' : rendererFor(this.types[at]!)(value, createContext()),
    );
    return new SqlError(NO_PARTITION_FOR_VALUE, `Table has no partition for value ${shown.join(',')}`);
  }

  streamOf(row: Row): StreamId {
    return this.table.partitions[this.partitionOf(row)]!.stream;
  }

  /** The partitions that may hold rows whose first partitioning column lies from `low` to `high`. Null is open. */
  between(low: Value, high: Value, excludesHigh: boolean): number[] {
    const compare = comparatorFor(this.types[0]!);
    const image = (value: Value): Value => {
      const row: Value[] = [];
      row[this.positions[0]!] = value;
      return value === null ? null : (this.valuesOf(row)[0] ?? null);
    };
    const [from, to] = [image(low), image(high)];
    const isCall = this.expression?.kind === 'call';
    const single = this.types.length === 1;
    return [...this.bounds.keys()].filter((partition) => {
      // A function may give NULL for a zero date inside the range, and NULL goes to the first partition.
      if (isCall && partition === 0) return true;
      const [floor = null, ceiling = null] = [this.bounds[partition - 1]?.[0], this.bounds[partition]?.[0]];
      const startsAbove = to !== null && floor !== null && compare(floor, to) >= (excludesHigh && !isCall ? 0 : 1);
      const endsBelow = from !== null && ceiling !== null && compare(from, ceiling) >= (single ? 0 : 1);
      return !startsAbove && !endsBelow;
    });
  }

  /** Null stands for MAXVALUE. */
  hasRisingBounds(): boolean {
    const isBelow = (a: Row, b: Row): boolean => {
      const at = a.findIndex((value, column) => comparatorFor(this.types[column]!)(value, b[column] ?? null) !== 0);
      const [low = null, high = null] = [a[at], b[at]];
      return low !== null && (high === null || comparatorFor(this.types[at]!)(low, high) < 0);
    };
    return this.bounds.every((bound, at) => at === 0 || bound.length === 0 || isBelow(this.bounds[at - 1]!, bound));
  }

  private finder(): (row: Row) => number {
    const count = this.table.partitions.length;
    switch (this.table.partitioning.method) {
      case 'none':
        return () => 0;
      case 'hash':
        return (row) => absoluteModulo((this.valuesOf(row)[0] ?? 0) as Integer, count);
      case 'key': {
        const encoders = this.types.map((type) => keyEncoder(type));
        const keyOf = (values: Row): Key => encoders.map((encode, at) => encode(values[at] ?? null)).join('');
        return (row) => hashOf(keyOf(this.valuesOf(row))) % count;
      }
      case 'range':
      case 'range-columns': {
        const comparators = this.types.map((type) => comparatorFor(type));
        const isBelow = (values: Row, bound: Row): boolean => {
          for (const [at, limit] of bound.entries()) {
            const order = limit === null ? -1 : comparators[at]!(values[at] ?? null, limit);
            if (order !== 0) return order < 0;
          }
          return false;
        };
        return (row) => {
          const values = this.valuesOf(row);
          return this.bounds.findIndex((bound) => isBelow(values, bound));
        };
      }
    }
  }
}

function isMonotonic(expression: Expr | undefined): boolean {
  if (expression?.kind !== 'call') return expression?.kind === 'column';
  return MONOTONIC.has(expression.name) && expression.args[0]?.kind === 'column';
}

function absoluteModulo(value: Integer, count: number): number {
  return Math.abs(typeof value === 'bigint' ? Number(value % BigInt(count)) : value % count);
}

/** FNV-1a, with its high bits folded into the weak low ones. Stored rows lie where this says, so it can never change. */
function hashOf(key: Key): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 16)) >>> 0;
}
