import type { SqlType } from '../../../lib/sql/types';
import {
  rendererFor,
  rendersBytes,
  temporalParts,
  type EvaluationContext,
  type Integer,
  type Present,
  type Row,
} from '../../../lib/sql/values';
import type { OutputColumn } from '../sql/engine-contract';
import { charsetToSend, columnDefinition, type ResultCharset } from './columns';
import { Marker } from './wire/constants';
import type { PacketWriter } from './wire/packet-writer';

export type RowProtocol = 'text' | 'binary';

type CellWriter = (writer: PacketWriter, value: Present, context: EvaluationContext) => void;

/** The first two bits of a binary row's NULL bitmap are unused. */
const BITMAP_OFFSET = 2;

/** How one list of columns goes on the wire. */
export class ResultFormat {
  private static readonly known = new WeakMap<readonly OutputColumn[], ResultFormat[]>();

  readonly definitions: readonly Buffer[];
  private readonly cells: readonly CellWriter[];

  private constructor(
    columns: readonly OutputColumn[],
    private readonly protocol: RowProtocol,
    private readonly results: ResultCharset,
  ) {
    this.definitions = columns.map((column) => columnDefinition(column, results));
    this.cells = columns.map(({ type }) => (protocol === 'binary' && binaryCell(type)) || textCell(type, results));
  }

  /** Made once for the columns of a cached plan. */
  static of(columns: readonly OutputColumn[], protocol: RowProtocol, results: ResultCharset): ResultFormat {
    const formats = this.known.get(columns) ?? [];
    for (const format of formats) if (format.protocol === protocol && format.results === results) return format;
    const format = new ResultFormat(columns, protocol, results);
    this.known.set(columns, [...formats, format]);
    return format;
  }

  writeRow(writer: PacketWriter, row: Row, context: EvaluationContext): void {
    const isText = this.protocol === 'text';
    writer.begin();
    if (!isText) this.writeNullBitmap(writer.uint8(Marker.OK), row);
    let index = 0;
    for (const cell of this.cells) {
      const value = row[index++] ?? null;
      if (value !== null) cell(writer, value, context);
      else if (isText) writer.uint8(Marker.NULL);
    }
    writer.end();
  }

  private writeNullBitmap(writer: PacketWriter, row: Row): void {
    const count = this.cells.length;
    for (let first = -BITMAP_OFFSET; first < count; first += 8) {
      let bits = 0;
      for (let index = Math.max(first, 0); index < first + 8 && index < count; index++) {
        if (row[index] === null) bits |= 1 << (index - first);
      }
      writer.uint8(bits);
    }
  }
}

function textCell(type: SqlType, results: ResultCharset): CellWriter {
  const render = rendererFor(type);
  if (rendersBytes(type)) return (writer, value, context) => writer.lengthEncodedBytes(render(value, context));
  const charset = charsetToSend(type, results);
  return (writer, value, context) => writer.lengthEncodedText(render(value, context), charset);
}

/** Undefined for a type that travels as text in both protocols. */
function binaryCell(type: SqlType): CellWriter | undefined {
  switch (type.kind) {
    case 'integer':
      if (type.bytes === 8) return (writer, value) => writer.uint64(value as Integer);
      if (type.bytes === 1) return (writer, value) => writer.uint8(Number(value));
      if (type.bytes === 2) return (writer, value) => writer.uint16(Number(value));
      return (writer, value) => writer.uint32(Number(value));
    case 'year':
      return (writer, value) => writer.uint16(Number(value));
    case 'float':
      return (writer, value) => writer.float(Number(value));
    case 'double':
      return (writer, value) => writer.double(Number(value));
    case 'date':
    case 'datetime':
    case 'timestamp':
      return (writer, value, context) => {
        const { year, month, day, hour, minute, second, micros } = temporalParts(value, type, context);
        const length = micros ? 11 : hour || minute || second ? 7 : year || month || day ? 4 : 0;
        writer.uint8(length);
        if (length >= 4) writer.uint16(year).uint8(month).uint8(day);
        if (length >= 7) writer.uint8(hour).uint8(minute).uint8(second);
        if (micros) writer.uint32(micros);
      };
    case 'time':
      return (writer, value, context) => {
        const { negative, hour, minute, second, micros } = temporalParts(value, type, context);
        const [days, hourOfDay] = [Math.floor(hour / 24), hour % 24];
        writer.uint8(micros ? 12 : 8).uint8(Number(negative));
        writer.uint32(days).uint8(hourOfDay).uint8(minute).uint8(second);
        if (micros) writer.uint32(micros);
      };
    default:
      return undefined;
  }
}
