import { invariant } from '../../lib/base/assert';
import { eventually } from './wait';

export function untilReadyAt(http: string): Promise<void> {
  return eventually(async () => {
    const response = await fetch(`http://${http}/readyz`);
    invariant(response.ok, `${http} is not ready: ${await response.text()}`);
  });
}

/** The sum of the samples of a metric whose line holds `labels`. */
export async function metricAt(http: string, name: string, labels = ''): Promise<number> {
  const lines = (await (await fetch(`http://${http}/metrics`)).text()).split('\n');
  const samples = lines.filter((line) => line.split(/[{ ]/)[0] === name && line.includes(labels));
  return samples.reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0);
}
