import {
  Histogram,
  type HistogramConfiguration,
  type MetricObjectWithValues,
  type MetricValueWithName,
} from 'prom-client';

/** The observations with one value of the label. */
export class Series {
  sum = 0;
  /** One for each bucket, and a last one for what lies above them all. */
  readonly counts: number[];

  constructor(private readonly bounds: readonly number[]) {
    this.counts = new Array<number>(bounds.length + 1).fill(0);
  }

  observe(value: number): void {
    let bucket = 0;
    while (bucket < this.bounds.length && value > this.bounds[bucket]!) bucket++;
    this.counts[bucket]!++;
    this.sum += value;
  }
}

type Configuration = Pick<HistogramConfiguration<string>, 'name' | 'help' | 'registers'> & {
  readonly label: string;
  readonly buckets: number[];
};

/** For what every statement observes: plain numbers until Prometheus asks. prom-client hashes the labels each time. */
export class StatementHistogram {
  private readonly all = new Map<string, Series>();

  constructor(private readonly configuration: Configuration) {
    const { name, help, registers = [] } = configuration;
    const blank = new Histogram({ name, help, registers: [] });
    const get = async (): Promise<MetricObjectWithValues<MetricValueWithName<string>>> => ({
      ...(await blank.get()),
      values: [...this.all].flatMap(([labelValue, series]) => this.valuesOf(labelValue, series)),
    });
    const metric = { name, help, get, reset: () => undefined };
    for (const registry of registers) registry.registerMetric(metric as unknown as Histogram);
  }

  series(labelValue: string): Series {
    let series = this.all.get(labelValue);
    if (!series) this.all.set(labelValue, (series = new Series(this.configuration.buckets)));
    return series;
  }

  remove(labelValue: string): void {
    this.all.delete(labelValue);
  }

  private valuesOf(labelValue: string, { counts, sum }: Series): MetricValueWithName<string>[] {
    const { name, label, buckets } = this.configuration;
    const labels = { [label]: labelValue };
    let total = 0;
    return [
      ...counts.map((count, at) => ({
        metricName: `${name}_bucket`,
        labels: { le: buckets[at] ?? '+Inf', ...labels },
        value: (total += count),
      })),
      { metricName: `${name}_sum`, labels, value: sum },
      { metricName: `${name}_count`, labels, value: total },
    ];
  }
}
