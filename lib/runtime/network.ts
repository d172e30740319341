import type { Frame } from '../gen/tidemark/internal/v1/link';

/** `host:port`. */
export type Address = string;

/** One end of a connection. Batches may be lost, delayed or repeated; lib/rpc makes calls of them. */
export interface Link {
  send(frames: Frame[]): void;
  /** Bytes that `send` accepted and the peer has not yet taken. */
  backlogBytes(): number;
  close(): void;
}

export interface LinkEvents {
  received(frames: Frame[]): void;
  /** Called once. `established` is false only when it is certain that nothing sent on the link reached the peer. */
  closed(established: boolean): void;
}

export interface Listener {
  close(): Promise<void>;
}

export interface Network {
  listen(address: Address, accept: (link: Link) => LinkEvents): Promise<Listener>;
  /** The link takes frames at once, and sends them when it is connected. */
  connect(address: Address, events: LinkEvents): Link;
}
