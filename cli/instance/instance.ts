import { Registry } from 'prom-client';
import { type Directory, staticDirectory } from '../../lib/directory/directory';
import { serveMonitoring } from '../../lib/metrics/http-server';
import { registerProcessMetrics } from '../../lib/metrics/process-metrics';
import { createRpc } from '../../lib/rpc/endpoint';
import type { Runtime } from '../../lib/runtime/runtime';
import type { Service, ServiceContext } from '../../lib/service/service';
import type { InstanceConfig } from './config';

export type StartRole = (context: ServiceContext, config: InstanceConfig) => Service | Promise<Service>;

type Cleanup = () => Promise<void>;

/** Runs a service with what surrounds it: its HTTP port, its end of the internal network and the directory. */
export async function startInstance(runtime: Runtime, config: InstanceConfig, startRole: StartRole): Promise<Service> {
  const { self } = config;
  const metrics = new Registry();
  registerProcessMetrics(metrics, { name: self.name, role: self.role, zone: self.zone });

  let service: Service | undefined;
  let leaving = false;
  const notReady = (): string | undefined => (leaving ? 'shutting down' : service ? service.notReady() : 'starting');

  const cleanups: Cleanup[] = [];
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    leaving = true;
    return (stopped ??= runInReverse(cleanups));
  };

  try {
    // First, so that a long recovery does not fail the liveness probe.
    const http = await serveMonitoring(config.http, {
      metrics,
      notReady,
      get pages() {
        return service?.pages;
      },
    });
    cleanups.push(() => http.close());
    const rpc = await createRpc(runtime, self.address, config.listen);
    cleanups.push(() => rpc.close());
    const directory = await openDirectory(runtime, config, metrics, cleanups);

    const seeds = config.seeds.map(({ name }) => name);
    const started = (service = await startRole({ runtime, rpc, self, seeds, directory, metrics }, config));
    cleanups.push(() => started.stop());
    const drain = (): Promise<void> => {
      leaving = true;
      return started.drain();
    };
    return { notReady, drain, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function openDirectory(
  runtime: Runtime,
  { self, seeds, peers, redis }: InstanceConfig,
  metrics: Registry,
  cleanups: Cleanup[],
): Promise<Directory> {
  const known = [...new Map([...seeds, ...peers, self].map((member) => [member.name, member])).values()];
  if (redis === undefined) return staticDirectory(known);
  const { RedisDirectory } = await import('../../lib/directory/redis-directory.js');
  const directory = new RedisDirectory({ url: redis, runtime, metrics, self, seeds, known });
  cleanups.push(() => directory.close());
  return directory;
}

/** One that fails does not keep the others from running. */
async function runInReverse(cleanups: Cleanup[]): Promise<void> {
  const last = cleanups.pop();
  if (last) await last().finally(() => runInReverse(cleanups));
}
