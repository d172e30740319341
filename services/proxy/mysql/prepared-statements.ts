import { ER, SqlError } from '../../../lib/base/sql-error';
import { varbinary } from '../../../lib/sql/types';
import { NULL_PARAMETER } from '../session/parameters';
import type { Prepared } from '../session/prepared-cache';
import type { Session } from '../session/session';
import { unknownStatement } from '../session/statements/named-statements';
import { globalValues } from '../session/variables/globals';
import type { Outcome, OutputColumn, TypedValue } from '../sql/engine-contract';
import { fieldOf, readParameter, stringParameter } from './parameters';
import type { Replies } from './replies';
import { FieldType } from './wire/constants';
import { malformed, type PayloadReader } from './wire/payload-reader';

const PLACEHOLDER: OutputColumn = { name: '?', type: varbinary(0), nullable: true };
/** The cursor flags and the iteration count. A cursor is never opened: the rows follow at once, as the protocol allows. */
const EXECUTE_OPTIONS_BYTES = 5;

interface Handle {
  readonly prepared: Prepared;
  /** Clients send them with the first execution, and again when they change. */
  types: number[] | undefined;
  /** What COM_STMT_SEND_LONG_DATA has brought for the next execution, by parameter. */
  longData: Map<number, Buffer[]> | undefined;
  longDataBytes: number;
  /** That command has no reply, so its error waits for the execution. */
  failure: SqlError | undefined;
}

/** The binary protocol's statements of one session. */
export class PreparedStatements {
  private readonly handles = new Map<number, Handle>();
  private lastId = 0;
  private longDataBytes = 0;

  constructor(
    private readonly session: Session,
    private readonly replies: Replies,
  ) {}

  async prepare(text: string): Promise<void> {
    this.session.checkPreparedCount(this.handles.size);
    const prepared = this.session.prepare(text);
    const columns = await this.session.describe(prepared);
    const id = ++this.lastId;
    this.handles.set(id, { prepared, types: undefined, longData: undefined, longDataBytes: 0, failure: undefined });
    this.replies.prepared(id, new Array<OutputColumn>(prepared.parameterCount).fill(PLACEHOLDER), columns);
  }

  execute(reader: PayloadReader): Promise<Outcome> {
    const handle = this.handle(reader.uint32(), 'COM_STMT_EXECUTE');
    try {
      if (handle.failure) throw handle.failure;
      reader.skip(EXECUTE_OPTIONS_BYTES);
      return this.session.execute(handle.prepared, this.readParameters(reader, handle), this.replies.expect('binary'));
    } finally {
      this.forgetLongData(handle);
    }
  }

  addLongData(reader: PayloadReader): void {
    const handle = reader.remaining < 6 ? undefined : this.handles.get(reader.uint32());
    if (!handle || handle.failure) return;
    const index = reader.uint16();
    const limit = globalValues(this.session.tenant.catalog).max_allowed_packet;
    if (index >= handle.prepared.parameterCount) {
      handle.failure = new SqlError(ER.WRONG_ARGUMENTS, `Long data was sent for parameter ${index}, which is none`);
    } else if (this.longDataBytes + reader.remaining > limit) {
      handle.failure = new SqlError(ER.PACKET_TOO_LARGE, `Long data is bigger than 'max_allowed_packet' (${limit})`);
    } else {
      handle.longDataBytes += reader.remaining;
      this.longDataBytes += reader.remaining;
      const parts = (handle.longData ??= new Map<number, Buffer[]>()).get(index) ?? [];
      if (reader.remaining > 0) parts.push(Buffer.from(reader.rest()));
      handle.longData.set(index, parts);
    }
  }

  reset(id: number): void {
    this.forgetLongData(this.handle(id, 'COM_STMT_RESET'));
  }

  close(id: number): void {
    const handle = this.handles.get(id);
    if (handle) this.forgetLongData(handle);
    this.handles.delete(id);
  }

  private handle(id: number, command: string): Handle {
    const handle = this.handles.get(id);
    if (!handle) throw unknownStatement(id, command);
    return handle;
  }

  private forgetLongData(handle: Handle): void {
    this.longDataBytes -= handle.longDataBytes;
    handle.longDataBytes = 0;
    handle.longData = handle.failure = undefined;
  }

  private readParameters(reader: PayloadReader, handle: Handle): TypedValue[] {
    const count = handle.prepared.parameterCount;
    if (count === 0) return [];
    const nullsAt = reader.skip((count + 7) >> 3);
    if (reader.uint8() !== 0) handle.types = Array.from({ length: count }, () => reader.uint16());
    if (!handle.types) throw malformed('the first execution of a statement must give the types of its parameters');
    const { values } = this.session.settings;
    return handle.types.map((type, index) => {
      const parts = handle.longData?.get(index);
      if (parts) return stringParameter(Buffer.concat(parts), type, values);
      const isNull = reader.bit(nullsAt, index) || fieldOf(type) === FieldType.NULL;
      return isNull ? NULL_PARAMETER : readParameter(reader, type, values);
    });
  }
}
