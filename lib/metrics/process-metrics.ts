import { Counter, Gauge, type Registry } from 'prom-client';

/** Read at each scrape. prom-client's own set keeps a 10 ms timer running, and has names that promtool rejects. */
export function registerProcessMetrics(registry: Registry, identity: Readonly<Record<string, string>>): void {
  const registers = [registry];
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      collect() {
        this.set(read());
      },
    });

  new Gauge({
    name: 'tidemark_process_info',
    help: 'Always 1. The labels say which process this is.',
    labelNames: Object.keys(identity),
    registers,
  }).set(identity, 1);

  new Counter({
    name: 'process_cpu_seconds_total',
    help: 'User and system CPU time spent.',
    registers,
    collect() {
      const { user, system } = process.cpuUsage();
      this.reset();
      this.inc((user + system) / 1e6);
    },
  });

  gauge('process_start_time_seconds', 'When the process started, since 1970.', () => startTimeSeconds);
  gauge('process_resident_memory_bytes', 'Resident memory, mapped files included.', () => process.memoryUsage.rss());
  gauge('nodejs_heap_size_used_bytes', 'JavaScript heap in use.', () => process.memoryUsage().heapUsed);
  gauge('nodejs_external_memory_bytes', 'Buffers outside the JavaScript heap.', () => process.memoryUsage().external);
}

const startTimeSeconds = Math.round(new Date().getTime() / 1000 - process.uptime());
