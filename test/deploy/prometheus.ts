import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { invariant } from '../../lib/base/assert';
import { ROOT } from '../support/command';
import type { Tool } from '../support/tools';

export const PROMETHEUS: Tool = { program: 'prometheus', debianPackage: 'prometheus' };
export const PROMTOOL: Tool = { program: 'promtool', debianPackage: 'prometheus' };

interface RuleFile {
  readonly groups: readonly { rules: readonly { alert: string; expr: string; annotations: { runbook: string } }[] }[];
}

const { groups } = parse(readFileSync(join(ROOT, 'helm/tidemark/files/alerts.yaml'), 'utf8')) as RuleFile;
export const ALERTS = groups.flatMap(({ rules }) => rules);

export interface Series {
  readonly labels: Readonly<Record<string, string>>;
  readonly value: number;
}

interface Answer {
  readonly error?: string;
  readonly data: { readonly result: readonly { metric: Series['labels']; value: [number, string] }[] };
}

/** An instant query to the Prometheus at `address`. */
export async function query(address: string, expression: string): Promise<Series[]> {
  const response = await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(expression)}`);
  const { error, data } = (await response.json()) as Answer;
  invariant(response.ok, `${expression}: ${error}`);
  return data.result.map(({ metric, value: [, value] }) => ({ labels: metric, value: Number(value) }));
}
