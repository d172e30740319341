import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../support/command';
import { run } from './run';

/** Notes its arguments. It knows an image's id, and has no cluster yet. */
const RECORDER = `#!/bin/sh
echo "\${0##*/} $*" >>"\${0%/*}/calls"
case "$*" in
  'image inspect'*) echo sha256:0123456789abcdef ;;
  *status) exit 7 ;;
esac
`;

async function callsOf(tool: string): Promise<string[]> {
  const directory = await mkdtemp(join(tmpdir(), 'tidemark-test-'));
  try {
    for (const program of ['docker', 'helm', tool])
      await writeFile(join(directory, program), RECORDER, { mode: 0o755 });
    await run([join(ROOT, 'deploy/install-local.sh'), tool, '--debug'], {
      env: { PATH: `${directory}:${process.env.PATH}` },
    });
    return (await readFile(join(directory, 'calls'), 'utf8')).split('\n');
  } finally {
    await rm(directory, { recursive: true });
  }
}

test.each([
  ['kind', 'kind-tidemark', /^kind create cluster/],
  ['minikube', 'tidemark', /^minikube .* start/],
])('make %s builds, loads, installs and tests one image on its own cluster', async (tool, context, create) => {
  const calls = await callsOf(tool);
  const steps = [
    /^docker build/,
    create,
    /load .*tidemark:local-0123456789ab$/,
    new RegExp(`^helm upgrade --install .*--kube-context ${context} .*image.tag=local-0123456789ab --debug$`),
    new RegExp(`^helm test tidemark --kube-context ${context} `),
  ];
  expect(calls.filter((call) => steps.some((step) => step.test(call)))).toEqual(
    steps.map((step) => expect.stringMatching(step)),
  );
});
