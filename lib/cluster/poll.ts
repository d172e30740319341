import { RpcError } from '../rpc/rpc';

/** The response, or undefined from a peer that gave none. */
export async function ifAnswered<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof RpcError) return undefined;
    throw error;
  }
}

/** Asks all peers at once, and returns the answers of those that gave one. */
export async function pollAll<Peer, T>(peers: readonly Peer[], ask: (peer: Peer) => Promise<T>): Promise<[Peer, T][]> {
  const responses = await Promise.all(peers.map((peer) => ifAnswered(ask(peer))));
  return peers.flatMap((peer, index): [Peer, T][] => {
    const response = responses[index];
    return response === undefined ? [] : [[peer, response]];
  });
}
