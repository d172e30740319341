import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/command';
import { describeWithTool, pathOf } from '../support/tools';
import { ALERTS, PROMTOOL } from './prometheus';
import { run } from './run';

const RULE_TESTS = join(ROOT, 'deploy/prometheus/alerts.test.yaml');

describeWithTool(PROMTOOL, 'promtool', () => {
  test('accepts the configuration and its rules', async () => {
    const output = await run([pathOf(PROMTOOL), 'check', 'config', join(ROOT, 'deploy/prometheus/prometheus.yaml')]);
    expect(output).toContain(`${ALERTS.length} rules found`);
  });

  test("passes the rules' tests", async () => {
    expect(await run([pathOf(PROMTOOL), 'test', 'rules', RULE_TESTS])).toContain('SUCCESS');
  });
});

test.each(ALERTS)('$alert has a test and a runbook entry', ({ alert, annotations }) => {
  expect(readFileSync(RULE_TESTS, 'utf8')).toContain(`- alertname: ${alert}\n`);
  expect(annotations.runbook).toBe(`docs/monitoring.md#${alert.toLowerCase()}`);
  expect(readFileSync(join(ROOT, 'docs/monitoring.md'), 'utf8')).toContain(`### ${alert}\n`);
});
