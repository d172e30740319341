import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tidemark } from '../support/command';

test('the demo shows a follower read, a follower skipped and a failover, and leaves nothing behind', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'tidemark-test-'));
  const { status, output } = await tidemark(['demo'], { env: { TMPDIR: folder } });
  const left = await readdir(folder);
  await rm(folder, { recursive: true });

  expect({ status, output, left }).toMatchObject({ status: 0, left: [] });
  const follower = /from (partition-\d), follower, at most \d+ ms stale/.exec(output)?.[1];
  expect(output).toContain(`${follower} falls behind`);
  expect(output).toMatch(new RegExp(`past it .* ms +(?!${follower})partition-\\d`));
  expect(output).toMatch(/[1-9]\d* weak reads in 3 s: 0 failed, 0 went back in time/);
});
