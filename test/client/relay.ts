import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { splitAddress } from '../../lib/runtime/node/sockets';

/** Passes TCP on to a port, and can lose the replies, as a network does. */
export class Relay {
  /** While it is set, requests still arrive. */
  dropsReplies = false;
  private readonly sockets: Socket[] = [];
  private readonly server = createServer((near) => {
    const far = connect(splitAddress(this.target));
    for (const socket of [near, far]) this.sockets.push(socket.setNoDelay().on('error', () => undefined));
    near.pipe(far);
    far.on('data', (bytes) => this.dropsReplies || near.write(bytes));
  });

  constructor(private readonly target: string) {}

  /** Returns its address. */
  async listen(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** Breaks the connections that it has. Later ones work. */
  cut(): void {
    for (const socket of this.sockets.splice(0)) socket.destroy();
    this.dropsReplies = false;
  }

  close(): void {
    this.cut();
    this.server.close();
  }
}
