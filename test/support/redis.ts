import { Redis } from 'ioredis';
import { invariant } from '../../lib/base/assert';
import { freePorts } from '../../lib/runtime/node/free-ports';
import type { Certificates } from './certificates';
import { Command } from './command';
import { pathOf, type Tool } from './tools';
import { eventually } from './wait';

export const REDIS: Tool = { program: 'redis-server', debianPackage: 'redis-server' };
export const REDIS_PASSWORD = 'p@ss/word of redis';

/** A private Redis on loopback that wants a password and keeps nothing on disk. */
export class RedisServer {
  private command: Command | undefined;

  private constructor(
    private readonly port: number,
    private readonly certificates?: Certificates,
  ) {}

  /** With certificates, `tlsUrl` works too. */
  static async start(certificates?: Certificates): Promise<RedisServer> {
    const server = new RedisServer(await freePorts(2), certificates);
    await server.restart();
    return server;
  }

  get url(): string {
    return `redis://:${encodeURIComponent(REDIS_PASSWORD)}@127.0.0.1:${this.port}`;
  }

  get tlsUrl(): string {
    return `rediss://:${encodeURIComponent(REDIS_PASSWORD)}@127.0.0.1:${this.port + 1}`;
  }

  async restart(): Promise<void> {
    await this.kill();
    const { port, certificates } = this;
    const tls = certificates && {
      'tls-port': port + 1,
      'tls-cert-file': certificates.certPath,
      'tls-key-file': certificates.keyPath,
      'tls-auth-clients': 'no',
    };
    const settings = { bind: '127.0.0.1', port, requirepass: REDIS_PASSWORD, save: '', ...tls };
    const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
    const command = (this.command = new Command([pathOf(REDIS), ...args]));
    await eventually(() => invariant(command.output.includes('Ready to accept'), command.output));
  }

  async kill(): Promise<void> {
    await this.command?.kill();
  }

  signal(signal: NodeJS.Signals): void {
    this.command?.signal(signal);
  }

  async use<T>(action: (client: Redis) => Promise<T>): Promise<T> {
    const client = new Redis(this.url);
    return action(client).finally(() => client.disconnect());
  }
}
