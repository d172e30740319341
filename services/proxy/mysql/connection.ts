import type { Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import { nextTurn } from '../../../lib/runtime/clock';
import { isLoopback } from '../access/accounts';
import { plainAddress } from '../access/authenticator';
import type { Principal } from '../access/principal';
import { clientError } from '../session/diagnostics';
import { LOGIN_TIMEOUT_MS, type SessionHost } from '../session/host';
import type { Peer, Session } from '../session/session';
import { globalValues } from '../session/variables/globals';
import { clientCollation } from '../session/variables/settings';
import { Commands } from './commands';
import { LoginExchange, type LoginRequest } from './login';
import { writeError } from './replies';
import { Channel, PACKETS_OUT_OF_ORDER } from './wire/channel';
import { Capability, Command } from './wire/constants';
import { PayloadReader } from './wire/payload-reader';

/** A client that sends commands ahead gives way to the others this often. */
const COMMANDS_PER_TURN = 64;

/** A session on this connection, and what it began with, which COM_RESET_CONNECTION returns to. */
interface Attachment {
  readonly commands: Commands;
  readonly collation: string | undefined;
}

/** One MySQL client, from its greeting until it goes. Whatever it sends can end this connection at worst. */
export class Connection {
  private readonly channel: Channel;
  private readonly login: LoginExchange;
  private readonly origin: { readonly address: string; readonly port: number };
  private readonly openedMs: number;
  private session: Session | undefined;

  constructor(
    socket: Socket,
    private readonly host: SessionHost,
    onClose: () => void,
  ) {
    this.origin = { address: plainAddress(socket.remoteAddress ?? ''), port: socket.remotePort ?? 0 };
    this.openedMs = host.runtime.clock.monotonicMs();
    this.channel = new Channel(socket, host.runtime.clock, () => {
      this.session?.close();
      onClose();
    });
    this.login = new LoginExchange(this.channel, isLoopback(this.origin.address));
  }

  /** Never rejects. */
  async serve(tls: SecureContext | undefined): Promise<void> {
    try {
      const id = await this.host.newSessionId();
      await this.answerCommands(await this.logIn(id, await this.login.handshake(id, tls)));
    } catch (error) {
      writeError(this.channel.writer, clientError(error, this.host.runtime.log));
    }
    this.session?.close();
    this.close();
  }

  close(): void {
    this.channel.close();
  }

  /** Ends a client that is slow to log in, has been idle for `wait_timeout`, or has stopped taking its result. */
  closeIfOverdue(nowMs: number): void {
    const { awaiting, waitingSinceMs } = this.channel;
    const values = this.session?.settings.values;
    const overdue = values
      ? awaiting &&
        nowMs - waitingSinceMs > 1000 * (awaiting === 'input' ? values.wait_timeout : values.net_write_timeout)
      : awaiting && nowMs - this.openedMs > LOGIN_TIMEOUT_MS;
    if (overdue) this.close();
  }

  private async answerCommands(first: Attachment): Promise<void> {
    const { channel, host } = this;
    let attachment = first;
    let answeredThisTurn = 0;
    while (!channel.closed && !attachment.commands.session.shouldEnd) {
      const { commands } = attachment;
      try {
        channel.flush();
        if (channel.isBackedUp) await channel.drained();
        channel.maxPayloadBytes = globalValues(commands.session.tenant.catalog).max_allowed_packet;
        let payload = channel.poll(0);
        if (!payload) answeredThisTurn = 0;
        else if (++answeredThisTurn % COMMANDS_PER_TURN === 0) await nextTurn(host.runtime.clock);
        while (!payload && !channel.closed) {
          await channel.input();
          payload = channel.poll(0);
        }
        if (!payload) return;

        const reader = new PayloadReader(payload);
        const command = reader.uint8();
        if (command === Command.QUIT) return;
        if (command === Command.RESET_CONNECTION) attachment = await this.reset(attachment);
        else if (command === Command.CHANGE_USER) attachment = await this.changeUser(reader, commands.session);
        else await commands.run(command, reader);
      } catch (thrown) {
        const error = clientError(thrown, host.runtime.log);
        if (error.is(PACKETS_OUT_OF_ORDER) || this.session !== commands.session) throw error;
        commands.replies.error(error);
      }
    }
  }

  private async logIn(id: number, request: LoginRequest): Promise<Attachment> {
    const principal = await this.host.authenticate(request.user, this.peer().client, this.login.proof(request));
    return this.attach(id, principal, request, this.login.capabilities);
  }

  /** A refusal ends the connection. */
  private changeUser(reader: PayloadReader, session: Session): Promise<Attachment> {
    const request = this.login.readChangeUser(reader);
    this.detach();
    return this.logIn(session.id, request);
  }

  private reset({ commands, collation }: Attachment): Promise<Attachment> {
    const { id, principal, settings } = commands.session;
    this.detach();
    return this.attach(
      id,
      principal,
      { collation, database: undefined },
      commands.capabilities,
      settings.dialect.database,
    );
  }

  private detach(): void {
    this.session?.close();
    this.session = undefined;
  }

  private async attach(
    id: number,
    principal: Principal,
    { collation, database }: Pick<LoginRequest, 'collation' | 'database'>,
    capabilities: number,
    keptDatabase?: string,
  ): Promise<Attachment> {
    const session = (this.session = this.host.open(id, principal, this.peer()));
    const { interactive_timeout: interactiveTimeout } = session.settings.values;
    session.settings = session.settings.in(keptDatabase).with({
      ...(collation !== undefined && clientCollation(collation)),
      ...(capabilities & Capability.INTERACTIVE && { wait_timeout: interactiveTimeout }),
    });
    if (database !== undefined) await session.use(database);
    const commands = new Commands(this.channel, capabilities, session);
    commands.replies.ok();
    return { commands, collation };
  }

  private peer(): Peer {
    const { tls } = this.channel;
    return {
      protocol: 'mysql',
      client: { ...this.origin, encrypted: tls !== undefined },
      cipher: tls && { name: tls.getCipher()?.name ?? '', version: tls.getProtocol() ?? '' },
      isIdle: () => this.channel.awaiting === 'input',
      disconnect: () => this.close(),
    };
  }
}
