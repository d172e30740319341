import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import { nextTurn } from '../../../lib/runtime/clock';
import type { Session } from '../session/session';
import { statusOf } from '../session/statements/show';
import { quoteName, splitStatements } from '../sql/syntax';
import { decodeStatement, decodeText } from './client-text';
import { PreparedStatements } from './prepared-statements';
import { Replies } from './replies';
import type { Channel } from './wire/channel';
import { Capability, Command } from './wire/constants';
import type { PayloadReader } from './wire/payload-reader';

const NO_OPEN_CURSOR = errorKind(1421);
const MULTI_STATEMENTS_ON = 0;
/** Statements that need no network would otherwise keep every other client waiting. */
const STATEMENTS_PER_TURN = 64;

/** Answers the commands that work within one session. */
export class Commands {
  readonly replies: Replies;
  private readonly statements: PreparedStatements;

  constructor(
    private readonly channel: Channel,
    /** COM_SET_OPTION changes them. */
    public capabilities: number,
    readonly session: Session,
  ) {
    this.replies = new Replies(channel, capabilities, session);
    this.statements = new PreparedStatements(session, this.replies);
  }

  run(command: number, reader: PayloadReader): void | Promise<void> {
    const { replies, statements } = this;
    switch (command) {
      case Command.QUERY:
        return this.query(this.statementText(reader));
      case Command.STMT_EXECUTE:
        return statements.execute(reader).then((outcome) => replies.outcome(outcome, false));
      case Command.STMT_PREPARE:
        return statements.prepare(this.statementText(reader));
      case Command.STMT_SEND_LONG_DATA:
        return statements.addLongData(reader);
      case Command.STMT_CLOSE:
        return reader.remaining < 4 ? undefined : statements.close(reader.uint32());
      case Command.STMT_RESET:
        statements.reset(reader.uint32());
        return replies.ok();
      case Command.STMT_FETCH:
        throw new SqlError(NO_OPEN_CURSOR, `The statement (${reader.uint32()}) has no open cursor`);
      case Command.PING:
        return replies.ok();
      case Command.INIT_DB:
        return this.session.use(this.text(reader.rest())).then(() => replies.ok());
      case Command.FIELD_LIST:
        return this.fieldList(this.text(reader.nullTerminated()));
      case Command.PROCESS_INFO:
        return this.statement('SHOW PROCESSLIST', false);
      case Command.PROCESS_KILL:
        return this.statement(`KILL ${reader.uint32()}`, false);
      case Command.STATISTICS: {
        const { Uptime, Threads_connected } = statusOf(this.session);
        return this.channel.writer.begin().byteString(`Uptime: ${Uptime}  Threads: ${Threads_connected}`).end();
      }
      case Command.SET_OPTION:
        if (reader.uint16() === MULTI_STATEMENTS_ON) this.capabilities |= Capability.MULTI_STATEMENTS;
        else this.capabilities &= ~Capability.MULTI_STATEMENTS;
        return replies.end();
      default:
        throw new SqlError(ER.UNKNOWN_COMMAND, `Unknown command ${command}`);
    }
  }

  private query(text: string): Promise<void> {
    const mayBeSeveral = this.capabilities & Capability.MULTI_STATEMENTS && text.includes(';');
    return mayBeSeveral ? this.script(text) : this.statement(text, false);
  }

  private statement(text: string, moreResults: boolean): Promise<void> {
    const { replies } = this;
    return this.session.query(text, replies.expect('text')).then((outcome) => replies.outcome(outcome, moreResults));
  }

  /** Stops at the first error. */
  private async script(text: string): Promise<void> {
    const { channel, session } = this;
    for (let rest: string | undefined = text, count = 1; rest !== undefined && !session.released; count++) {
      // Each is cut off only when its turn comes, since the one before it may have changed sql_mode.
      const [first = '', second] = splitStatements(rest, session.settings.dialect.syntax);
      rest = second === undefined ? undefined : rest.slice(first.length + 1);
      await this.statement(first, rest !== undefined);
      if (count % STATEMENTS_PER_TURN !== 0) continue;
      channel.flush();
      await (channel.isBackedUp ? channel.drained() : nextTurn(session.host.runtime.clock));
    }
  }

  private async fieldList(table: string): Promise<void> {
    const { session } = this;
    this.replies.fieldList(await session.describe(session.prepare(`SELECT * FROM ${quoteName(table)}`)));
  }

  private text(bytes: Buffer): string {
    return decodeText(bytes, this.session.settings.values.character_set_client);
  }

  private statementText(reader: PayloadReader): string {
    const { values, dialect } = this.session.settings;
    return decodeStatement(reader.rest(), values.character_set_client, dialect.syntax);
  }
}
