import type { ServerDuplexStream } from '@grpc/grpc-js';
import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import { Isolation, type SessionRequest, type SessionResponse, type Statement } from '../../../lib/gen/tidemark/v1/sql';
import { clientError } from '../session/diagnostics';
import { shuttingDown } from '../session/registry';
import type { Session } from '../session/session';
import { send } from './calls';
import { meaningOf, runStatement } from './statement';
import { detailOf } from './status';

export type SessionCall = ServerDuplexStream<SessionRequest, SessionResponse>;
type Action = Exclude<SessionRequest['action'], { $case: 'cancel' }>;

const TRANSACTION_IS_OPEN = errorKind(1179, '25000');
/** Requests that are taken off the stream ahead of their turn, so that a `cancel` among them is seen. */
const READ_AHEAD = 16;

const ISOLATIONS = new Map([
  [Isolation.UNSPECIFIED, undefined],
  [Isolation.READ_COMMITTED, 'READ-COMMITTED'],
  [Isolation.REPEATABLE_READ, 'REPEATABLE-READ'],
  [Isolation.SERIALIZABLE, 'SERIALIZABLE'],
] as const);

const plain = (sql: string, database = ''): Statement => ({
  sql,
  database,
  parameters: [],
  read: undefined,
  timeoutUs: 0,
});

/** Answers the requests of one `Session` call, in order. */
export class SessionStream {
  private readonly waiting: Action[] = [];
  private ended = false;
  private wake: (() => void) | undefined;
  /** The caller sent `begin`, and has not yet ended what it began. */
  private begun = false;
  /** That transaction was rolled back by an error. */
  private lost = false;

  constructor(
    private readonly call: SessionCall,
    private readonly session: Session,
  ) {}

  get isIdle(): boolean {
    return this.wake !== undefined && this.waiting.length === 0;
  }

  /** Resolves once the caller has ended its side and has had every answer, or has gone. */
  async run(): Promise<void> {
    const { call, session } = this;
    const end = (): void => {
      this.ended = true;
      this.wake?.();
    };
    call.on('data', (request: SessionRequest) => this.received(request));
    call.on('end', end).on('close', end).on('error', end);
    while (call.writable && !session.released) {
      if (session.endedBy) throw session.endedBy;
      if (session.shouldEnd) throw shuttingDown();
      if (this.waiting.length > 0) await send(call, await this.answer(this.waiting.shift()), session);
      else if (this.ended) return;
      else {
        call.resume();
        await new Promise<void>((resolve) => (this.wake = resolve));
        this.wake = undefined;
      }
    }
  }

  private received({ action }: SessionRequest): void {
    if (action?.$case === 'cancel') return this.session.interrupt();
    if (this.waiting.push(action) >= READ_AHEAD) this.call.pause();
    this.wake?.();
  }

  private async answer(action: Action): Promise<SessionResponse> {
    const { call, session } = this;
    const { transactions } = session;
    try {
      const { summary, ...last } = await runStatement(session, this.statementFor(action), (batch) =>
        send(call, { ...batch, end: undefined, inTransaction: false }, session),
      );
      this.begun = transactions.isOpen && (this.begun || action?.$case === 'begin');
      return { ...last, end: { $case: 'summary', value: summary }, inTransaction: transactions.isOpen };
    } catch (error) {
      if (action?.$case === 'commit') this.begun = false;
      this.lost = (this.begun || action?.$case === 'begin') && !transactions.isOpen;
      this.begun ||= this.lost;
      const value = detailOf(clientError(error, session.host.runtime.log));
      return { columns: [], rows: [], end: { $case: 'error', value }, inTransaction: transactions.isOpen || this.lost };
    }
  }

  private statementFor(action: Action): Statement {
    if (action?.$case === 'rollback') this.lost = false;
    if (this.lost) {
      throw new SqlError(
        ER.ROLLED_BACK,
        'An earlier error rolled the transaction back; send rollback, and begin again',
      );
    }
    switch (action?.$case) {
      case 'statement':
        return action.value;
      case 'commit':
        return plain('COMMIT');
      case 'rollback':
        return plain('ROLLBACK');
      case 'begin': {
        const { transactions } = this.session;
        const { isolation, readOnly, database } = action.value;
        if (transactions.isOpen) throw new SqlError(TRANSACTION_IS_OPEN, 'A transaction is open; end it first');
        transactions.setNext({ isolation: meaningOf(ISOLATIONS, isolation, 'isolation') });
        return plain(readOnly ? 'START TRANSACTION READ ONLY' : 'BEGIN', database);
      }
      case undefined:
        throw new SqlError(ER.UNKNOWN_COMMAND, 'The request has no action that this proxy knows');
    }
  }
}
