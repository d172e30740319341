import { messageOf } from '../base/assert';
import { type Frame, FrameKind } from '../gen/tidemark/internal/v1/link';
import { decode } from '../protobuf';
import type { Clock } from '../runtime/clock';
import type { Address, Network } from '../runtime/network';
import { PING, textOf } from './frames';
import { Inbox } from './inbox';
import { BACKLOG_BYTES_PER_TICK, KEEP_ALIVE_TICKS, PEER_SILENT_TICKS, PING_AFTER_TICKS } from './limits';
import { Outbox } from './outbox';
import { PendingCalls } from './pending-calls';
import { type CallOptions, type Method, RpcError } from './rpc';

/** The calling end of one link. */
export class OutgoingLink {
  /** Whether the peer has ever sent anything on this link. */
  answered = false;
  private readonly outbox: Outbox;
  private readonly inbox: Inbox;
  private readonly pending: PendingCalls;
  private lastId = 0;
  private hasSentSinceHeard = false;
  /** Counted only while an answer is owed. */
  private silentTicks = 0;
  private ticksSinceSent = 0;
  private ended = false;

  constructor(
    clock: Clock,
    network: Pick<Network, 'connect'>,
    address: Address,
    private readonly onEnded: () => void,
  ) {
    this.pending = new PendingCalls(clock, address);
    this.inbox = new Inbox(clock, (frames) => this.handle(frames));
    const link = network.connect(address, {
      received: (frames) => this.received(frames),
      closed: (established) => this.closed(established),
    });
    this.outbox = new Outbox(clock, link);
    this.send(PING);
  }

  get pendingCalls(): number {
    return this.pending.size;
  }

  backlogBytes(): number {
    return this.outbox.backlogBytes();
  }

  call(
    methodId: number,
    method: Method<unknown, unknown>,
    payload: Uint8Array,
    options: CallOptions,
  ): Promise<unknown> {
    const id = ++this.lastId;
    const response = this.pending.add(id, method, options);
    this.send({ kind: FrameKind.CALL, id, method: methodId, payload });
    return response;
  }

  notify(methodId: number, payload: Uint8Array): void {
    this.send({ kind: FrameKind.NOTICE, id: ++this.lastId, method: methodId, payload });
  }

  /** Keeps both ends hearing from each other. Returns false once the peer has been silent for too long. */
  tick(): boolean {
    if (this.hasSentSinceHeard || this.pending.size > 0) this.silentTicks++;
    this.ticksSinceSent++;
    if (this.silentTicks > PEER_SILENT_TICKS + this.backlogBytes() / BACKLOG_BYTES_PER_TICK) return false;
    if (this.silentTicks >= PING_AFTER_TICKS || this.ticksSinceSent >= KEEP_ALIVE_TICKS) this.send(PING);
    return true;
  }

  flush(): void {
    this.outbox.flush();
  }

  close(): void {
    // A network that reports the close at once may know that nothing was delivered.
    for (const { id } of this.outbox.close()) this.pending.fail(id, 'the connection was closed', 'never');
    this.closed(true);
  }

  private send(frame: Frame): void {
    this.ticksSinceSent = 0;
    this.hasSentSinceHeard = true;
    this.outbox.add(frame);
  }

  private received(frames: Frame[]): void {
    this.answered = true;
    this.hasSentSinceHeard = false;
    this.silentTicks = 0;
    this.inbox.add(frames);
  }

  private handle(frames: readonly Frame[]): void {
    for (const frame of frames) {
      if (frame.kind === FrameKind.REPLY) this.replied(frame);
      else if (frame.kind === FrameKind.FAILURE) this.pending.fail(frame.id, textOf(frame), 'unknown');
      else if (frame.kind === FrameKind.REFUSAL) this.pending.fail(frame.id, textOf(frame), 'never');
    }
  }

  private replied({ id, payload }: Frame): void {
    const call = this.pending.take(id);
    try {
      call?.resolve(decode(call.method.responseType, payload));
    } catch (error) {
      call?.reject(new RpcError(`${call.method.name}: unreadable reply: ${messageOf(error)}`, 'unknown'));
    }
  }

  private closed(established: boolean): void {
    if (this.ended) return;
    this.ended = true;
    this.inbox.flush();
    const reason = established ? 'the connection was lost' : 'cannot connect';
    for (const { id } of this.outbox.close()) this.pending.fail(id, reason, 'never');
    this.pending.failAll(reason, established ? 'unknown' : 'never');
    this.onEnded();
  }
}
