import * as common from '@grafana/grafana-foundation-sdk/common';
import * as grafana from '@grafana/grafana-foundation-sdk/dashboard';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import { PanelBuilder as StatBuilder } from '@grafana/grafana-foundation-sdk/stat';
import { PanelBuilder as GraphBuilder } from '@grafana/grafana-foundation-sdk/timeseries';

const DATASOURCE = { type: 'prometheus', uid: '${datasource}' };
const TAGS = ['tidemark'];
const GRID_WIDTH = 24;

/** A series of this name is drawn as a limit. */
export const BOUND = 'bound';
export const CLUSTER = 'job="$job"';

type Panel = StatBuilder | GraphBuilder;
type Unit = 's' | 'ops' | 'short' | 'bytes' | 'Bps' | 'percentunit';
/** A colour, from this value up. */
type Step = readonly [from: number, color: string];

export const rate = (metric: string, selector = CLUSTER): string => `rate(${metric}{${selector}}[$__rate_interval])`;

export const quantile = (share: number, histogram: string, by: readonly string[] = [], selector = CLUSTER): string =>
  `histogram_quantile(${share}, sum by (${[...by, 'le'].join(', ')}) (${rate(`${histogram}_bucket`, selector)}))`;

/** Adds the process's `name`, since `instance` may be a bare address. */
export const named = (expression: string): string =>
  `${expression} * on (instance) group_left (name) tidemark_process_info{${CLUSTER}}`;

export function stat(title: string, unit: Unit, expression: string, base = 'text', ...steps: Step[]): Panel {
  const thresholds = new grafana.ThresholdsConfigBuilder()
    .mode(grafana.ThresholdsMode.Absolute)
    .steps([{ value: null, color: base }, ...steps.map(([value, color]) => ({ value, color }))]);
  return new StatBuilder()
    .title(title)
    .height(4)
    .unit(unit)
    .noValue('–')
    .thresholds(thresholds)
    .graphMode(common.BigValueGraphMode.None)
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .withTarget(new DataqueryBuilder().refId('A').expr(expression).instant());
}

/** `queries` maps each legend to its expression. */
export function graph(title: string, unit: Unit, description: string, queries: Record<string, string>): Panel {
  const targets = Object.entries(queries).map(([legend, expression], at) =>
    new DataqueryBuilder()
      .refId(String.fromCharCode(65 + at))
      .expr(expression)
      .legendFormat(legend)
      .range(),
  );
  const panel = new GraphBuilder()
    .title(title)
    .description(description)
    .height(8)
    .unit(unit)
    .min(0)
    .showPoints(common.VisibilityMode.Never)
    .legend(new common.VizLegendOptionsBuilder().showLegend(true))
    .tooltip(
      new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi).sort(common.SortOrder.Descending),
    )
    .targets(targets);
  if (!(BOUND in queries)) return panel;
  // A healthy lag is a hundredth of the default bound, and on a linear scale would lie flat.
  return panel
    .min(0.001)
    .scaleDistribution(new common.ScaleDistributionConfigBuilder().type(common.ScaleDistribution.Log).log(10))
    .overrideByName(BOUND, [
      { id: 'color', value: { mode: 'fixed', fixedColor: 'red' } },
      { id: 'custom.lineStyle', value: { fill: 'dash', dash: [10, 10] } },
    ]);
}

export const labelVariable = (name: string, label: string, series: string): grafana.QueryVariableBuilder =>
  new grafana.QueryVariableBuilder(name)
    .label(label)
    .datasource(DATASOURCE)
    .query(`label_values(${series}, ${name})`)
    .refresh(grafana.VariableRefresh.OnTimeRangeChanged)
    .sort(grafana.VariableSort.AlphabeticalAsc);

/** The panels of one line share its width. */
export function dashboard(uid: string, title: string, lines: readonly (readonly Panel[])[]): grafana.DashboardBuilder {
  const builder = new grafana.DashboardBuilder(title)
    .uid(uid)
    .tags(TAGS)
    .refresh('5s')
    .time({ from: 'now-15m', to: 'now' })
    .tooltip(grafana.DashboardCursorSync.Crosshair)
    .link(
      new grafana.DashboardLinkBuilder('Tidemark')
        .type(grafana.DashboardLinkType.Dashboards)
        .tags(TAGS)
        .includeVars(true)
        .keepTime(true),
    )
    .withVariable(new grafana.DatasourceVariableBuilder('datasource').label('Prometheus').type('prometheus'))
    .withVariable(labelVariable('job', 'Cluster', 'tidemark_process_info'));
  let id = 0;
  for (const line of lines) {
    for (const panel of line)
      builder.withPanel(
        panel
          .id(++id)
          .datasource(DATASOURCE)
          .span(GRID_WIDTH / line.length),
      );
  }
  return builder;
}
