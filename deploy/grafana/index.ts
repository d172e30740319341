import { health } from './health';
import { staleness } from './staleness';

export const DASHBOARDS = [staleness.build(), health.build()];

/** From the repository's root. They lie inside the chart, because Helm reads nothing outside it. */
export const fileOf = ({ uid }: { readonly uid?: string }): string => `helm/tidemark/files/dashboards/${uid}.json`;
