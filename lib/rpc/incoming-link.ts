import { InvariantError, messageOf } from '../base/assert';
import { decode, encode } from '../protobuf';
import { type Frame, FrameKind } from '../gen/tidemark/internal/v1/link';
import type { Link, LinkEvents } from '../runtime/network';
import type { Runtime } from '../runtime/runtime';
import { PONG, textFrame } from './frames';
import { Inbox } from './inbox';
import { CALL_BACKLOG_BYTES, CALLER_SILENT_TICKS, MAX_CALLS_PER_LINK, MAX_PAYLOAD_BYTES } from './limits';
import { Outbox } from './outbox';
import type { Caller, Method } from './rpc';
import { SeenIds } from './seen-ids';

export interface Route {
  readonly fullName: string;
  readonly method: Method<unknown, unknown>;
  readonly handler: (request: unknown, caller: Caller) => unknown;
  readonly isQuick: boolean;
}

/** The serving end of one link. */
export class IncomingLink implements LinkEvents, Caller {
  connected = true;
  private readonly outbox: Outbox;
  private readonly inbox: Inbox;
  private readonly seen = new SeenIds();
  private runningCalls = 0;
  private ticksSinceHeard = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly routes: ReadonlyMap<number, Route>,
    link: Link,
  ) {
    this.outbox = new Outbox(runtime.clock, link);
    this.inbox = new Inbox(
      runtime.clock,
      (frames) => this.handle(frames),
      ({ method }) => routes.get(method)?.isQuick === true,
    );
  }

  received(frames: Frame[]): void {
    this.ticksSinceHeard = 0;
    this.inbox.add(frames);
  }

  private handle(frames: readonly Frame[]): void {
    for (const frame of frames) {
      if (!this.connected) return;
      if (frame.kind === FrameKind.PING) this.outbox.add(PONG);
      else if (this.seen.admit(frame.id)) this.dispatch(frame);
    }
  }

  closed(): void {
    this.inbox.flush();
    this.connected = false;
    this.outbox.close();
  }

  /** Sends the replies that are ready, then hangs up. */
  close(): void {
    this.inbox.flush();
    this.outbox.flush();
    this.closed();
  }

  /** Hangs up on a caller that has gone silent, or that takes no replies. */
  tick(): void {
    const silent = ++this.ticksSinceHeard > CALLER_SILENT_TICKS;
    if (silent || this.outbox.backlogBytes() > 2 * CALL_BACKLOG_BYTES) this.closed();
  }

  private dispatch(frame: Frame): void {
    const route = this.routes.get(frame.method);
    if (!route) return this.refuse(frame, 'not served there');
    if (this.runningCalls >= MAX_CALLS_PER_LINK || this.outbox.backlogBytes() > CALL_BACKLOG_BYTES) {
      return this.refuse(frame, 'overloaded');
    }
    const replyTo = frame.kind === FrameKind.CALL ? frame.id : undefined;
    try {
      const response = route.handler(decode(route.method.requestType, frame.payload), this);
      if (response instanceof Promise) void this.replyLater(route, replyTo, response);
      else this.reply(route, replyTo, response);
    } catch (error) {
      this.fail(route, replyTo, error);
    }
  }

  private async replyLater(route: Route, id: number | undefined, response: Promise<unknown>): Promise<void> {
    this.runningCalls++;
    try {
      this.reply(route, id, await response);
    } catch (error) {
      this.fail(route, id, error);
    } finally {
      this.runningCalls--;
    }
  }

  private reply(route: Route, id: number | undefined, response: unknown): void {
    if (id === undefined) return;
    const payload = encode(route.method.responseType, response);
    if (payload.length > MAX_PAYLOAD_BYTES) throw new Error(`a reply of ${payload.length} bytes is too large`);
    this.outbox.add({ kind: FrameKind.REPLY, id, method: 0, payload });
  }

  private refuse({ kind, id }: Frame, reason: string): void {
    if (kind === FrameKind.CALL) this.outbox.add(textFrame(FrameKind.REFUSAL, id, reason));
  }

  private fail(route: Route, id: number | undefined, error: unknown): void {
    if (error instanceof InvariantError) return this.runtime.crash(error);
    this.runtime.log.error({ method: route.fullName, err: error }, 'an internal call failed');
    if (id !== undefined) this.outbox.add(textFrame(FrameKind.FAILURE, id, messageOf(error)));
  }
}
