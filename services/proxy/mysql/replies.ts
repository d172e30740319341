import { defined } from '../../../lib/base/assert';
import { ER, SqlError } from '../../../lib/base/sql-error';
import type { Charset } from '../../../lib/sql/types';
import { textToBytes, toInteger, type Row } from '../../../lib/sql/values';
import type { Request } from '../session/execution';
import type { Session } from '../session/session';
import { DONE } from '../session/statements/outcomes';
import type { Settings } from '../session/variables/settings';
import type { Outcome, OutputColumn, ResultSink } from '../sql/engine-contract';
import { columnDefinition, labelCharset } from './columns';
import { ResultFormat, type RowProtocol } from './result-format';
import { stateChanges } from './session-tracker';
import type { Channel } from './wire/channel';
import { Capability, Marker, Status } from './wire/constants';
import type { PacketWriter } from './wire/packet-writer';

const FLUSH_BYTES = 64 * 1024;
/** The size of the buffer that C clients keep for it. */
const MAX_MESSAGE_LENGTH = 511;
const MAX_WARNING_COUNT = 0xffff;

export function writeError(writer: PacketWriter, error: SqlError, charset: Charset = 'utf8mb4'): void {
  const message = textToBytes(error.message.slice(0, MAX_MESSAGE_LENGTH), charset);
  writer.begin().uint8(Marker.ERROR).uint16(error.code).byteString(`#${error.sqlState}`).byteString(message).end();
}

/** Writes what one session has to say. Nothing is sent before the connection flushes, unless a result is long. */
export class Replies implements ResultSink {
  private readonly request: Request = { sink: this };
  private readonly writer: PacketWriter;
  private protocol: RowProtocol = 'text';
  private format: ResultFormat | undefined;
  /** As the client last heard of them. */
  private announced: Settings;

  constructor(
    private readonly channel: Channel,
    private readonly capabilities: number,
    private readonly session: Session,
  ) {
    this.writer = channel.writer;
    this.announced = session.settings;
  }

  /** The request for a statement whose rows go to the client in this protocol. */
  expect(protocol: RowProtocol): Request {
    this.protocol = protocol;
    return this.request;
  }

  columns(columns: readonly OutputColumn[]): void {
    this.format = ResultFormat.of(columns, this.protocol, this.session.settings.values.character_set_results);
    this.writer.begin().lengthEncoded(columns.length).end();
    this.definitions(this.format.definitions);
  }

  rows(rows: readonly Row[], from = 0): void | Promise<void> {
    const { channel, writer } = this;
    if (channel.closed) throw new SqlError(ER.INTERRUPTED, 'The client went away');
    const format = defined(this.format, 'the format of the result');
    const { rendering } = this.session.settings;
    for (let index = from; index < rows.length; index++) {
      format.writeRow(writer, defined(rows[index], 'a row'), rendering);
      if (writer.pendingBytes < FLUSH_BYTES) continue;
      channel.flush();
      if (channel.isBackedUp) return channel.drained().then(() => this.rows(rows, index + 1));
    }
  }

  /** The rest of a statement's reply. Returns a promise if it has to wait for the client. */
  outcome(outcome: Outcome, moreResults: boolean): void | Promise<void> {
    const { result, streamed } = outcome;
    const status = moreResults ? Status.MORE_RESULTS : 0;
    const warningCount = Math.min(this.session.warningCount, MAX_WARNING_COUNT);
    if (!result) return this.ok(outcome, status, warningCount);
    if (!streamed) this.columns(result.columns);
    const waiting = this.rows(result.rows);
    return waiting ? waiting.then(() => this.end(status, warningCount)) : this.end(status, warningCount);
  }

  ok(outcome = DONE, status = 0, warningCount = 0): void {
    const { writer, session } = this;
    const changed = session.settings !== this.announced && this.has(Capability.SESSION_TRACK);
    const changes = changed ? stateChanges(session, this.announced) : '';
    this.announced = session.settings;
    const rows = this.has(Capability.FOUND_ROWS) ? outcome.foundRows : outcome.affectedRows;
    writer.begin().uint8(Marker.OK).lengthEncoded(rows);
    writer.lengthEncoded(toInteger(outcome.insertId));
    writer.uint16(this.status() | status | (changes ? Status.SESSION_STATE_CHANGED : 0)).uint16(warningCount);
    if (outcome.info || changes) writer.lengthEncodedBytes(outcome.info ?? '');
    if (changes) writer.lengthEncodedBytes(changes);
    writer.end();
  }

  error(error: SqlError): void {
    writeError(this.writer, error, labelCharset(this.session.settings.values.character_set_results));
  }

  /** What follows the last row, or the last of a list of fields. */
  end(status = 0, warningCount = 0): void {
    const flags = this.status() | status;
    this.writer.begin().uint8(Marker.EOF);
    if (this.has(Capability.DEPRECATE_EOF)) this.writer.zeros(2).uint16(flags).uint16(warningCount).end();
    else this.writer.uint16(warningCount).uint16(flags).end();
  }

  prepared(id: number, parameters: readonly OutputColumn[], columns: readonly OutputColumn[]): void {
    this.writer.begin().uint8(Marker.OK).uint32(id).uint16(columns.length).uint16(parameters.length).zeros(3).end();
    for (const list of [parameters, columns]) {
      if (list.length > 0) this.definitions(list.map((column) => this.define(column)));
    }
  }

  fieldList(columns: readonly OutputColumn[]): void {
    for (const column of columns) this.writer.begin().bytes(this.define(column)).uint8(Marker.NULL).end();
    this.end();
  }

  private define(column: OutputColumn): Buffer {
    return columnDefinition(column, this.session.settings.values.character_set_results);
  }

  private definitions(definitions: readonly Buffer[]): void {
    for (const definition of definitions) this.writer.begin().bytes(definition).end();
    if (!this.has(Capability.DEPRECATE_EOF)) this.end();
  }

  private status(): number {
    const { transactions, settings } = this.session;
    return (
      (transactions.isOpen ? Status.IN_TRANSACTION : 0) |
      (transactions.isReadOnly ? Status.IN_READ_ONLY_TRANSACTION : 0) |
      (settings.values.autocommit ? Status.AUTOCOMMIT : 0) |
      (settings.dialect.syntax.noBackslashEscapes ? Status.NO_BACKSLASH_ESCAPES : 0)
    );
  }

  private has(capability: number): boolean {
    return (this.capabilities & capability) !== 0;
  }
}
