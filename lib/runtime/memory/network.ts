import type { Address, Link, LinkEvents, Network } from '../network';

type Accept = (link: Link) => LinkEvents;

/** Never calls back into the sender's own stack, as no real network does. */
const deliver = (action: () => void): void => void Promise.resolve().then(action);

/** A link whose two ends are in one process. */
export function connectDirectly(dialer: LinkEvents, accept: Accept): Link {
  let open = true;
  const linkTo = (receiver: () => LinkEvents): Link => ({
    send(frames) {
      if (open) deliver(() => receiver().received(frames));
    },
    backlogBytes: () => 0,
    close() {
      if (!open) return;
      open = false;
      deliver(() => {
        dialer.closed(true);
        acceptor.closed(true);
      });
    },
  });
  const acceptor = accept(linkTo(() => dialer));
  return linkTo(() => acceptor);
}

function refuse(events: LinkEvents): Link {
  deliver(() => events.closed(false));
  return { send: () => undefined, backlogBytes: () => 0, close: () => undefined };
}

/** Connects the services of one process, with no sockets. */
export function memoryNetwork(): Network {
  const listeners = new Map<Address, Accept>();
  return {
    listen(address, accept) {
      if (listeners.has(address)) return Promise.reject(new Error(`${address} is already in use`));
      listeners.set(address, accept);
      return Promise.resolve({ close: () => Promise.resolve(void listeners.delete(address)) });
    },
    connect(address, events) {
      const accept = listeners.get(address);
      return accept ? connectDirectly(events, accept) : refuse(events);
    },
  };
}
